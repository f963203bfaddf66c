"""The Advection tab."""
