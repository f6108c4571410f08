"""A ball for each group of points."""
