"""The Scenarios page of a fit, and the way to it from the fit's page."""

from flatcurve.components.pages.scenarios.page import layout, register

__all__ = ["layout", "register"]
