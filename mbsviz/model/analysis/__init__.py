"""What is worked out about a run, to explain it."""
