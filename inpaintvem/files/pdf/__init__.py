"""Scanned PDF files in and out. pikepdf reads and writes the structure; PDFium decodes and renders."""
