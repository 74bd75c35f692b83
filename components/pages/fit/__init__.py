"""The Fit page: a form that queues fits, beside the queue. `page` holds its entry points."""
