"""The window: widgets, mouse tools, actions and background threads."""
