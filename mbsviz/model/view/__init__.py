"""How the points are looked at."""
