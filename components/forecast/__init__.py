"""The Forecast page, and the forecast that a fit's page shows."""

from components.forecast.page import layout, register

__all__ = ["layout", "register"]
