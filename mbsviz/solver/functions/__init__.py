"""People's own functions: typed formulas, and Python code."""
