"""The writers of points and tables."""
