"""A model's tables of values by day, each as a small chart."""

import base64

import numpy as np
from dash import html
from dash.development.base_component import Component

from flatcurve.components import theme
from flatcurve.components.pages.models.maths import symbol
from flatcurve.components.widgets import card
from flatcurve.models.description import DayTable
from flatcurve.models.model import Model
from flatcurve.models.tables import ByDay

_WIDTH, _HEIGHT = 600, 90


def tables_of(model: Model) -> Component:
    parts = [
        _figure(name, model.written.tables[name], table, model.description.days)
        for name, table in model.network.tables.items()
    ]
    start = model.description.start_date
    note = f"Day 0 is {start.day} {start:%B %Y}." if start else ""
    return card(*parts, title="Tables of values by day", note=note)


def _figure(name: str, entry: DayTable, table: ByDay, span: int) -> Component:
    days = np.arange(max(span, min(int(table.days[-1]) + 1, 10 * span)) + 1.0)
    starts = table.at(days[:-1])
    values = np.column_stack([starts, starts + table.rise(days[:-1])]).ravel()
    low, high = min(values.min(), 0), max(values.max(), 0)
    unit = f" {entry.unit}".rstrip()
    words = f"{values.min():,.6g} to {values.max():,.6g}{unit}"
    svg = _svg(np.repeat(days, 2)[1:-1] / days[-1], (values - low) / (high - low or 1))
    image = html.Img(
        src=f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}",
        alt=f"{name} by day, from {words}.",
    )
    title: list[str | Component] = [
        html.Var(symbol(name)),
        f" {entry.label}",
        html.Span(f" {words}", className="muted"),
    ]
    axis = html.Div([html.Span("Day 0"), html.Span(f"Day {days[-1]:,.0f}")], className="help")
    return html.Figure([html.Figcaption(title), image, axis], className="day-table")


def _svg(x: np.ndarray, y: np.ndarray) -> str:
    """Both run from 0 to 1."""
    pairs = zip(x * _WIDTH, (_HEIGHT - 2) - y * (_HEIGHT - 4), strict=True)
    line = " ".join(f"{across:.1f},{down:.1f}" for across, down in pairs)
    colour = theme.FOR_BROWSER["accent"]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" '
        'preserveAspectRatio="none">'
        f'<polygon points="0,{_HEIGHT} {line} {_WIDTH},{_HEIGHT}" fill="{colour}" opacity="0.15"/>'
        f'<polyline points="{line}" fill="none" stroke="{colour}" stroke-width="2" '
        'vector-effect="non-scaling-stroke"/></svg>'
    )
