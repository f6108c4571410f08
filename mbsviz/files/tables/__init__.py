"""Tables, in which the coordinates have to be found."""
