"""Trains the network that tells a coloured mark from the print that shows through it."""
