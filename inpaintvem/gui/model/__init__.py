"""What the window edits and shows, as arrays. Nothing here knows Qt."""
