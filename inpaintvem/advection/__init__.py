"""The paper's advective Cahn-Hilliard equation: its starts, its runs and what they write."""
