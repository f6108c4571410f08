"""The layers of the picture, each drawn with any pen."""
