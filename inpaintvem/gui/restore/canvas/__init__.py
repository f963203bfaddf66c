"""The page on screen, and what is drawn over it."""
