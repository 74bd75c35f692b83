"""The page of one fit. `page` holds its entry points."""
