"""A lesson's text, with its formulas, as a Qt document."""
