"""Flatcurve beside other tools on the same work. Each benchmark checks that the answers agree."""
