"""Fits, forecasts and scenarios. docs/architecture.md gives the order of the folders."""
