"""Points in and out: a reader for each format, and the writers."""
