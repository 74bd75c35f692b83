"""Charts with a heading, and grids of them."""

from collections.abc import Iterable
from typing import Any

from dash import html
from dash.development.base_component import Component

from components.figures.parts import Figure
from components.widgets import graph
from data.text import slug


def panel(title: str, figure: Figure, height: int = 300, note: Any = None) -> Component:
    caption = [html.H3(title), html.P(note, className="help") if note else None]
    chart = graph(figure, name=slug(title, "chart"), height=height)
    return html.Figure([html.Figcaption(caption), chart], className="panel")


def panels(children: Iterable[Component | None], size: str = "") -> Component:
    """`size` is "narrow", "wide" or empty."""
    return html.Div(list(children), className=f"grid panels {size}")
