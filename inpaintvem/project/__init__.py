"""Unfinished work on disk: the project file, its migrations, and the copies kept for recovery."""
