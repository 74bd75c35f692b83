"""Pages, figures and HTTP routes. No science lives here."""

from flatcurve.import_hook import keep_old_names

keep_old_names(__name__)
