"""Readers, validation and the built-in data sets."""
