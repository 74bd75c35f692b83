"""Charts with a heading, and grids of them."""

import json
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from dash import html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.charts.legend import Mark, legend, marks
from flatcurve.components.charts.saving import (
    chart_saver,
    chart_titles,
    descendants,
    has_class,
    without_save_buttons,
)
from flatcurve.components.figures.layout import Figure, on_screen
from flatcurve.data.text import slug


def _text(figure: Figure) -> str:
    return json.dumps(figure, separators=(",", ":"), allow_nan=False)


def plot(figure: Figure, height: int) -> Component:
    """Hold a chart's place. assets/result-charts.js draws it once it is nearly in view.

    As dcc.Graphs, a result's charts would hold back its first words until the last was drawn.
    """
    carried: dict[str, Any] = {"data-figure": _text(figure)}
    return html.Div(className="plot", style={"height": f"{height}px"}, **carried)


def drawn(
    figure: Figure, *, name: str, height: int = 360, label: str = "", **props: Any
) -> Component:
    """A chart with buttons that save it. `name` names the file, and `label` the chart."""
    label = label or re.sub("[-_]", " ", name)
    named: dict[str, Any] = {"role": "group", "aria-label": f"Chart: {label}", "data-name": name}
    parts = [plot(figure, height), ui.save_buttons(name)]
    return html.Div(parts, className="chart", **named | props)


def panel(title: str, figure: Figure, height: int = 300, note: Any = None) -> Component:
    caption = [html.H3(title), ui.hint(note) if note else None]
    chart = drawn(figure, name=slug(title, "chart"), height=height, label=title)
    return html.Figure([html.Figcaption(caption), chart], className="panel")


def panel_grid(children: Iterable[Component | None], size: str = "") -> Component:
    """A grid of panels, whose `size` is "tiles", "narrow", "wide" or empty."""
    return html.Div(list(children), className=f"grid panels {size}")


def panels(
    charts: Iterable[Component | None], size: str = "", more: Any = None, one_legend: bool = False
) -> Component:
    """A grid of charts, and `more`, with one save control, and one legend for shared marks."""
    children = [panel_grid(charts, size), more]
    places = [node for node in descendants(children) if has_class(node, "plot")]
    figures = [json.loads(getattr(place, "data-figure")) for place in places]
    listed = [{(mark.name, mark.kind): mark for mark in marks(figure)} for figure in figures]
    uses = Counter(name for own in listed for name in own)
    found: list[Mark] = []
    for place, figure, own in zip(places, figures, listed, strict=True):
        if own and (one_legend or any(uses[name] > 1 for name in own)):
            found += own.values()
            margin = figure["layout"].get("margin", {}) | {"t": 10}
            shown = {"margin": margin} | figure["layout"].get("meta", {}).get("screen", {})
            setattr(place, "data-figure", _text(on_screen(figure, **shown, showlegend=False)))
    saver = None
    if len(titles := chart_titles(children)) > 1:
        saver = chart_saver({"": titles})
        without_save_buttons(children)
    return html.Div([legend(found) if found else None, *children, saver], className="chart-group")
