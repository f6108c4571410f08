"""Formats whose positions belong to features."""
