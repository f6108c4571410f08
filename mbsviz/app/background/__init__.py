"""What the window works out in the background, and keeps up to date as its inputs change."""
