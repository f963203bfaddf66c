"""Images, masks and projects, in and out."""
