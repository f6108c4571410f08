"""What every problem is made of: its functions fᵢ, its units, its constants and its lower bound."""
