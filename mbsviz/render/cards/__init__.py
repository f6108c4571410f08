"""What floats over the canvas: the legend, the colour bars, the magnifier and the formulas."""
