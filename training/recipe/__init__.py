"""Fits the constants of the automatic presets."""
