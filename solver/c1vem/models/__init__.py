"""The inpainting and advective equations, on one Cahn-Hilliard core."""
