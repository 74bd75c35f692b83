"""The Explore page."""

from dash import Dash
from dash.development.base_component import Component

from components.widgets import Query, page_header
from models.catalog import named_model


def layout(query: Query) -> Component:
    description = named_model(query.get("model", "flatten")).description
    return page_header(description.title, description.summary)


def register(app: Dash) -> None:
    """The page has no callbacks."""
