"""TIFF files in and out."""
