"""The Studies page. `page` holds its entry points."""
