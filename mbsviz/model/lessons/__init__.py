"""Lessons: TOML files of pages that set up the scene and run no code. See docs/lessons.md."""
