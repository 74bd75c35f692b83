"""The marks that charts share: data are points, models are lines, and uncertainty is a band."""

from base64 import b64encode
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flatcurve.components.figures.layout import Trace, chart_text
from flatcurve.components.theme import ACCENT, INK, PAPER, translucent
from flatcurve.core.values import Floats

HOVER: dict[str, Any] = {"hovertemplate": "%{y:,.0f}"}  # a whole count


def numbers(values: ArrayLike) -> list[Any]:
    """Values for JSON, to six digits, which is more than a screen shows. A gap is null."""
    array = np.asarray(values, dtype=float)
    finite = np.isfinite(array)
    sized = finite & (np.abs(array) > 1e-12)
    scale = 10.0 ** np.maximum(5 - np.floor(np.log10(np.where(sized, np.abs(array), 1))), 0)
    return list(np.where(finite, np.rint(array * scale) / scale, np.array(None)).tolist())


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


def upright(x: Any, label: str = "", colour: str = INK, dash: str = "dash") -> Trace:
    """A shape that marks a value from the bottom of a chart to the top, named in the legend."""
    return {
        "type": "line", "x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "y domain",
        "line": {"color": colour, "width": 1.5, "dash": dash},
        "name": chart_text(label), "showlegend": bool(label),
    }  # fmt: skip


def shading(first: Any, last: Any, colour: str, opacity: float, **settings: Any) -> Trace:
    """A shape that tints a stretch of the horizontal axis, behind the marks."""
    return {
        "type": "rect", "x0": first, "x1": last, "y0": 0, "y1": 1, "yref": "y domain",
        "fillcolor": translucent(colour, opacity), "line": {"width": 0}, "layer": "below",
        **settings,
    }  # fmt: skip


def svg_source(svg: str) -> str:
    return f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}"


def landmark(x: float, y: float, name: str, symbol: str = "x", **settings: Any) -> Trace:
    """One point that must stand out from a cloud."""
    marker = {"symbol": symbol, "size": 13, "line": {"color": PAPER, "width": 1.5}}
    return points([x], [y], name, marker=marker, **settings)


def outline(x: list[Any], y: list[Any]) -> Trace:
    """The filled outline of a histogram."""
    filled = {"fill": "tozeroy", "fillcolor": translucent(ACCENT, 0.3), "showlegend": False}
    stroke = {"mode": "lines", "line": {"color": ACCENT, "width": 1.5}}
    return {"x": x, "y": y, "hoverinfo": "skip"} | stroke | filled
