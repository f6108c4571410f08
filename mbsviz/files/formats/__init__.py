"""Meshes, scans, arrays and molecules: formats that say which numbers are the coordinates."""
