"""What to fit: the spec, and the problem that it makes together with the observations."""
