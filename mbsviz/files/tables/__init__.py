"""Tables as people save them: separators, headers, numerals and the choice of columns."""
