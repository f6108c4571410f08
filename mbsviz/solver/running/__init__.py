"""Running a method on a problem: the settings, the loop, how it ends, and the results."""
