"""Trains the network with which `--whiten` tells writing from stains, grain and show-through."""
