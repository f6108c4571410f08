"""The controls around the canvas, and the dialogs."""
