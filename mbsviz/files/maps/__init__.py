"""What the readers of maps share."""
