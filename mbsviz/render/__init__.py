"""Drawing. The window and every export call the same functions."""
