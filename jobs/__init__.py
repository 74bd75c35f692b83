"""The durable queue, the worker and the store of results."""

from flatcurve.import_hook import keep_old_names

keep_old_names(__name__)
