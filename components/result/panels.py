"""Charts with a heading, and grids of them."""

import json
import re
from collections.abc import Iterable
from typing import Any

from dash import html
from dash.development.base_component import Component

from components.figures.parts import Figure
from components.widgets import save_buttons
from data.text import slug


def plot(figure: Figure, height: int) -> Component:
    """Hold a chart's place. assets/result-charts.js draws it once it is nearly in view.

    As dcc.Graphs, a result's charts would hold back its first words until the last was drawn.
    """
    text = json.dumps(figure, separators=(",", ":"), allow_nan=False)
    carried: dict[str, Any] = {"data-figure": text}
    return html.Div(className="plot", style={"height": f"{height}px"}, **carried)


def drawn(figure: Figure, *, name: str, height: int = 360, **props: Any) -> Component:
    """A chart with buttons that save it. `name` names the file, and the chart when read aloud."""
    named: dict[str, Any] = {"role": "group", "aria-label": f"Chart: {re.sub('[-_]', ' ', name)}"}
    parts = [plot(figure, height), save_buttons(name)]
    return html.Div(parts, className="chart", **named | props)


def panel(title: str, figure: Figure, height: int = 300, note: Any = None) -> Component:
    caption = [html.H3(title), html.P(note, className="help") if note else None]
    chart = drawn(figure, name=slug(title, "chart"), height=height)
    return html.Figure([html.Figcaption(caption), chart], className="panel")


def panels(children: Iterable[Component | None], size: str = "") -> Component:
    """`size` is "narrow", "wide" or empty."""
    return html.Div(list(children), className=f"grid panels {size}")
