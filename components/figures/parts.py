"""The marks that charts share: data are points, models are lines, and uncertainty is a band."""

import html
import math
import textwrap
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flatcurve.components.theme import INK, MUTED, PAPER, TEMPLATE, translucent
from flatcurve.core.values import Floats
from flatcurve.data.series import Dates

Figure = dict[str, Any]
Trace = dict[str, Any]

_TITLE_WIDTH = 34  # characters that fit under the narrowest chart
RAISED_LEGEND = {"y": 1.09}  # leaves a line free between the legend and the chart
DATE_TICKS = [
    {"dtickrange": [None, 28 * 86_400_000], "value": "%-d %b\n%Y"},
    {"dtickrange": [28 * 86_400_000, None], "value": "%b\n%Y"},
]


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


def numbers(values: ArrayLike) -> list[Any]:
    """Values for JSON, to six digits, which is more than a screen shows. A gap is null."""
    array = np.asarray(values, dtype=float)
    finite = np.isfinite(array)
    sized = finite & (np.abs(array) > 1e-12)
    scale = 10.0 ** np.maximum(5 - np.floor(np.log10(np.where(sized, np.abs(array), 1))), 0)
    return list(np.where(finite, np.rint(array * scale) / scale, np.array(None)).tolist())


@dataclass(frozen=True)
class TimeAxis:
    """Real dates, or day numbers where the source had no dates."""

    day_zero: date
    dated: bool = True

    def at(self, dates: Dates) -> list[Any]:
        placed = dates.astype(str) if self.dated else self.days(dates)
        return list(placed.tolist())

    def days(self, dates: Dates) -> np.ndarray:
        return (dates - np.datetime64(self.day_zero)).astype(int)

    def first(self, count: int) -> list[Any]:
        return self.at(np.datetime64(self.day_zero) + np.arange(count))

    def axis(self, **settings: Any) -> dict[str, Any]:
        if not self.dated:
            return axis("Days from the start", type="linear", **settings)
        return axis(type="date", tickformatstops=DATE_TICKS, hoverformat="%-d %b %Y", **settings)


def line(x: list[Any], y: ArrayLike, colour: str, name: str, **settings: Any) -> Trace:
    style = {"color": colour, "width": settings.pop("width", 2), "dash": settings.pop("dash", None)}
    trace = {"x": x, "y": numbers(y), "mode": "lines", "line": style, "name": chart_text(name)}
    return trace | settings


def points(x: list[Any], y: ArrayLike, name: str, colour: str = INK, **settings: Any) -> Trace:
    marker = {"color": colour, "size": 5 if len(x) < 150 else 3} | settings.pop("marker", {})
    trace = {"x": x, "y": numbers(y), "mode": "markers", "marker": marker, "name": chart_text(name)}
    return trace | settings


def band(
    x: list[Any], low: ArrayLike, high: ArrayLike, colour: str, opacity: float, **settings: Any
) -> Trace:
    """A filled band, with an outline for each unbroken stretch, as gaps would fill wrongly."""
    lows, highs = numbers(low), numbers(high)
    known = [None not in pair for pair in zip(lows, highs, strict=True)]
    across: list[Any] = []
    up: list[Any] = []
    for first, end in np.flatnonzero(np.diff([0, *known, 0])).reshape(-1, 2):
        across += [None, *x[first:end], *x[first:end][::-1]]
        up += [None, *lows[first:end], *highs[first:end][::-1]]
    return {
        "x": across[1:],
        "y": up[1:],
        "mode": "none",
        "fill": "toself",
        "fillcolor": translucent(colour, opacity),
        "hoverinfo": "skip",
        **settings,
    }


def realizations(x: list[Any], runs: Floats, colour: str, name: str) -> Trace:
    """Many runs as one trace with gaps, which draws far faster than a trace for each."""
    gapped = np.column_stack([runs, np.full(len(runs), np.nan)]).ravel()
    faint = translucent(colour, 0.42)
    return line([*x, None] * len(runs), gapped, faint, name, width=1, hoverinfo="skip")


def upright(x: Any, label: str = "", colour: str = INK, dash: str = "dash", **refs: str) -> Trace:
    """A shape that marks a value from the bottom of a chart to the top, named in the legend."""
    return {
        "type": "line", "x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "y domain",
        "line": {"color": colour, "width": 1.5, "dash": dash},
        "name": chart_text(label), "showlegend": bool(label), **refs,
    }  # fmt: skip


def above(x: Any, text: str) -> dict[str, Any]:
    """A note over an `upright`, where no curve can cross it. See RAISED_LEGEND."""
    return note(text, x=x, y=1, yref="paper", xanchor="center", yanchor="bottom")


def landmark(x: float, y: float, name: str, symbol: str = "x", **settings: Any) -> Trace:
    """One point that must stand out from a cloud."""
    marker = {"symbol": symbol, "size": 13, "line": {"color": PAPER, "width": 1.5}}
    return points([x], [y], name, marker=marker, **settings)
