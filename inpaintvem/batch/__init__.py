"""Many files through the restorer: `plan` pairs and names them, `engine` runs the plan."""
