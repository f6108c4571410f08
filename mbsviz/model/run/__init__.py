"""A run as it is remembered, played and raced."""
