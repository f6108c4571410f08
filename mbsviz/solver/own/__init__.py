"""Methods that the user brings: a generator, a file with one, or a recorded path."""
