"""Trains the network that says what each part of a page is."""
