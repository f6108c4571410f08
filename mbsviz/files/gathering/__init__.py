"""Blocks of points and their details, gathered into a Reading."""
