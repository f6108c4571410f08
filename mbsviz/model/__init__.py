"""The program's state and what is worked out from it. Nothing here knows Qt."""
