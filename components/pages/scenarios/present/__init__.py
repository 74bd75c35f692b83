"""Flatten this curve: the Scenarios page of a fit that knows the present."""
