"""The Scenarios page of a fit. `page` holds its entry points."""
