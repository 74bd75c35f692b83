"""A chart's frame: its axes, margins and notes."""

import html
import math
import textwrap
from typing import Any

import numpy as np

from flatcurve.components.theme import MUTED, TEMPLATE
from flatcurve.core.values import Floats

Figure = dict[str, Any]
Trace = dict[str, Any]

_TITLE_WIDTH = 34  # characters that fit under the narrowest chart


def chart(traces: list[Trace], **layout: Any) -> Figure:
    return {"data": traces, "layout": {"template": TEMPLATE, "dragmode": False, **layout}}


def on_screen(figure: Figure, **layout: Any) -> Figure:
    """Leave out what the page says around a chart. A saved chart stands alone, and keeps it."""
    return figure | {"layout": figure["layout"] | {"meta": {"screen": layout}}}


def frame(top: int, left: int = 66, bottom: int = 46) -> dict[str, Any]:
    """Margins that are known to be enough. To find its own, Plotly draws a chart three times."""
    return {"t": top, "l": left, "b": bottom, "r": 20, "autoexpand": False}


def room(top: int, left: int, bottom: int) -> dict[str, Any]:
    """Margins that are usually enough. Plotly draws the chart again only if it must widen them."""
    return {"t": top, "l": left, "b": bottom}


def blank(message: str) -> Figure:
    """An empty chart that holds a place, so that the page does not shift when one arrives."""
    hidden = {"visible": False}
    words = note(message, x=0.5, y=0.5, xref="paper", yref="paper")
    return chart([], xaxis=hidden, yaxis=hidden, annotations=[words])


def axis(title: str = "", *, log: bool = False, **settings: Any) -> dict[str, Any]:
    scale = {"type": "log", "minorloglabels": "complete"} if log else {}
    text = wrapped(title, _TITLE_WIDTH)
    titled = {"title": {"text": text}} if text else {}  # an empty title would still take room
    return {**titled, "fixedrange": True} | scale | settings


def log_ticks(values: Floats) -> dict[str, Any]:
    """Ticks for a horizontal log axis, where Plotly's own would print over each other."""
    low, high = np.log10([values[values > 0].min(), values.max()])
    if high - low < 0.7:  # Plotly then spaces them evenly
        return {}
    within = (1, 2, 5) if high - low < 1.5 else (1, 3) if high - low < 2.5 else (1,)
    decades = range(math.floor(low), math.ceil(high) + 1, math.ceil((high - low) / 4))
    ticks = [float(f"{digit}e{decade}") for decade in decades for digit in within]
    return {"tickvals": ticks, "ticktext": [f"{tick:,g}" for tick in ticks]}


def chart_text(text: object) -> str:
    """Make a user's text safe in a chart, where Plotly reads HTML and `%{...}` templates."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;")


def wrapped(text: str, width: int) -> str:
    return "<br>".join(map(chart_text, textwrap.wrap(text, width)))


def note(text: str, **settings: Any) -> dict[str, Any]:
    font = {"size": 12, "color": MUTED}
    return {"text": chart_text(text), "showarrow": False, "font": font, **settings}
