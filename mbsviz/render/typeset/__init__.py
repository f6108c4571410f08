"""LaTeX as outlines: `parser` makes a tree, `layout` boxes of `font`'s glyphs, `lines` breaks them.

ziamath gives the font and its tables, and latex2mathml the symbols' names. Their own layout is not
used: its time doubles with each level of nesting, and it mismeasures fences and scripts.
"""
