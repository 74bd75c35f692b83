"""The subcommands of `flatcurve`, one to a file. Heavy imports wait until a command runs."""

from flatcurve.import_hook import keep_old_names

keep_old_names(__name__)
