"""Fits, forecasts and scenarios. docs/architecture.md gives the order of the folders."""

from flatcurve.import_hook import keep_old_names

keep_old_names(__name__)
