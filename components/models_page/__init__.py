"""The Models page: see each model's diagram and equations, and write a new one."""

from components.models_page.page import layout, register

__all__ = ["layout", "register"]
