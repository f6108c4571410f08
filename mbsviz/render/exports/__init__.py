"""Figures, films and slides, with no window."""
