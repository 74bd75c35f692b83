"""What every layer shares: the home folder, the measures and the kinds of error."""
