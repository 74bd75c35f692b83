"""What every layer shares: the home folder, the measures and the kinds of error."""

from flatcurve.import_hook import keep_old_names

keep_old_names(__name__)
