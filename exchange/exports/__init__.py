"""Data sets and the archive, on their way out. Only `making` and what it imports are slow to load."""
