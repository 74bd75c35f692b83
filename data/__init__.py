"""Readers, validation and the built-in data sets."""

from flatcurve.import_hook import keep_old_names

keep_old_names(__name__)
