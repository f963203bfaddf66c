"""The discrete space and the forms on it."""
