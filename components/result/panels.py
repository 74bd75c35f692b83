"""Charts with a heading, and grids of them."""

from collections.abc import Iterable
from typing import Any
from uuid import uuid4

from dash import ALL, ClientsideFunction, Dash, Input, State, dcc, html
from dash.development.base_component import Component

from components.figures.parts import Figure
from components.widgets import graph
from data.text import slug

_SAVE_BUTTONS = 28  # their height in pixels


def unhurried(chart: Component, height: int) -> Component:
    """Hold a chart's place, and draw it after the page has been shown.

    Drawn together, a result's charts would hold back its first words until the last was done.
    """
    key = uuid4().hex
    place = html.Div(id={"chart_place": key}, style={"minHeight": f"{height}px"})
    return html.Div([place, dcc.Store(id={"waiting_chart": key}, data=chart)])


def drawn(figure: Figure, *, height: int, **props: Any) -> Component:
    """`graph`, unhurried."""
    return unhurried(graph(figure, height=height, **props), height + _SAVE_BUTTONS)


def register(app: Dash) -> None:
    app.clientside_callback(
        ClientsideFunction("charts", "drawInTurn"),
        Input({"waiting_chart": ALL}, "id"),
        State({"waiting_chart": ALL}, "data"),
    )


def panel(title: str, figure: Figure, height: int = 300, note: Any = None) -> Component:
    caption = [html.H3(title), html.P(note, className="help") if note else None]
    chart = drawn(figure, name=slug(title, "chart"), height=height)
    return html.Figure([html.Figcaption(caption), chart], className="panel")


def panels(children: Iterable[Component | None], size: str = "") -> Component:
    """`size` is "narrow", "wide" or empty."""
    return html.Div(list(children), className=f"grid panels {size}")
