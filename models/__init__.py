"""Model descriptions, and the simulators compiled from them."""

from flatcurve.import_hook import keep_old_names

keep_old_names(__name__)
