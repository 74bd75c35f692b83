"""Released signatures, each of which calls today's code."""
