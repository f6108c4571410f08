"""What the problems about points share: their units, and ways to pass over few of them."""
