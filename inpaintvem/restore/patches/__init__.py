"""The prior: what the rest of the picture shows in surroundings like those of the damage."""
