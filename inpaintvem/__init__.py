"""Restores damaged black-and-white images."""

__version__ = "0.1.0"
