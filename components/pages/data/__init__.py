"""The Data page. `page` holds its entry points."""
