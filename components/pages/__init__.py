"""The pages, a folder to each. None imports another."""
