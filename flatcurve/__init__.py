"""What every layer shares: the home folder and the kinds of error."""
