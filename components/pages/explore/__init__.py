"""The Explore page. The server lays out its frame; assets/explore/ does the rest."""

from flatcurve.components.pages.explore.page import layout, register

__all__ = ["layout", "register"]
