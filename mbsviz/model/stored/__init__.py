"""What is kept in files: scenes, lessons, samples and tables."""
