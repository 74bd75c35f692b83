"""The subcommands of `flatcurve`, one to a file. Heavy imports wait until a command runs."""
