"""The Models page: see each model's diagram and equations, and write a new one."""

from flatcurve.components.pages.models.page import layout, register

__all__ = ["layout", "register"]
