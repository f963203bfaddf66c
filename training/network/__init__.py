"""Trains the network that says where the damage is. `python -m training.network --help` starts here."""
