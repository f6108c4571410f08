"""Meshes and scans as lit surfaces, drawn with a depth buffer in numpy."""
