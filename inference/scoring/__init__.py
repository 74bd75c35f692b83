"""Runs against data: engines, distances, and batches of runs on several threads."""
