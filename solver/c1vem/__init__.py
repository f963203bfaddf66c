"""C1 virtual elements for Cahn-Hilliard equations on polygonal meshes."""
