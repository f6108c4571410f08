"""The canvas, and what the mouse does on it."""
