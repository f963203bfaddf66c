"""Dot screens and stipple: where they surround the damage, and how they go on inside it."""
