"""The page of one fit. `page` holds its entry points, and its list of actions."""
