"""Polygon meshes, and meshers that conform to a damaged region."""
