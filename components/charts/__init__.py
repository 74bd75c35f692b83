"""Figures as parts of a page, with captions, shared legends and the controls that save them."""
