"""The Scenarios page of a fit, and the way to it from the fit's page."""

from components.scenarios.page import layout, register

__all__ = ["layout", "register"]
