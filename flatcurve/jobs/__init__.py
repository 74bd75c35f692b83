"""The durable queue, the worker and the store of results."""
