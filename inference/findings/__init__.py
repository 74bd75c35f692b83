"""A method's sample becomes a result: predictions, cautions, tracks and the summary."""
