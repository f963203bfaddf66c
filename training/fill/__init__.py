"""Trains resources/fill: the prior's correction, and the doubt of a place."""
