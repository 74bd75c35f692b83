"""The Compare page. `page` holds its entry points."""
