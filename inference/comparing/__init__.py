"""Finished fits against each other: steepness across regions, and the choice of a model."""
