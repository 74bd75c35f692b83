"""The page of one fit. `page` holds its entry points, and its lists of sections and actions."""
