"""Find the columns of places, and give each region its name, aliases and population."""
