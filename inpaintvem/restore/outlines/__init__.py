"""Continues the outlines that enter the damage. It reads the rim's surroundings alone, and copies nothing."""
