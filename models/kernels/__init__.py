"""Compiled simulators: fixed drivers, around rate functions generated from each model."""
