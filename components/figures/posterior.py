"""Weighted particles: one quantity at a time, and in pairs."""

import numpy as np

from flatcurve.components.figures.layout import (
    Figure,
    Trace,
    axis,
    chart,
    frame,
    log_ticks,
    on_screen,
    room,
)
from flatcurve.components.figures.marks import numbers, outline, upright
from flatcurve.components.figures.pairs import Marginal, corner_chart
from flatcurve.components.theme import ACCENT, AMBER
from flatcurve.core.values import Floats
from flatcurve.inference.posterior import resample, weighted_histogram
from flatcurve.inference.result import FitResult

_CORNER_POINTS = 600


def titled(result: FitResult, name: str) -> str:
    label, unit = result.labels.get(name, name), result.units.get(name)
    return f"{label} ({unit})" if unit else label


def spans_decades(values: Floats) -> bool:
    return bool(len(values) and values.min() > 0 and values.max() > 30 * values.min())


def is_logged(result: FitResult, name: str) -> bool:
    prior = result.priors.get(name)
    return bool(prior and prior.distribution != "uniform" and spans_decades(result.particles[name]))


def steps(edges: Floats, shares: Floats) -> Trace:
    """A histogram as a filled outline, which unlike bars works on a log axis too."""
    return outline(np.repeat(edges, 2).tolist(), numbers(np.r_[0, np.repeat(shares, 2), 0]))


def marginal(result: FitResult, name: str) -> Figure:
    log, estimate = is_logged(result, name), result.parameters[name]
    edges, shares = weighted_histogram(result.particles[name], result.weights, log, result.ess)
    interval = {
        "x": [estimate.q025, estimate.median, estimate.q975],
        "y": [0, 0, 0],
        "mode": "lines+markers",
        "line": {"color": ACCENT, "width": 5},
        "marker": {"size": [0, 12, 0], "opacity": 1},
        "cliponaxis": False,
        "showlegend": False,
        "text": ["2.5%", "Median", "97.5%"],
        "hovertemplate": "%{text}: %{x:,.4r}<extra></extra>",
    }
    shapes = [upright(result.truth[name], "True value")] if name in result.truth else []
    if (prior := result.priors.get(name)) and prior.bounded:
        reach = 0.15 * (edges[-1] - edges[0])
        near = [end for end in prior.span if edges[0] - reach <= end <= edges[-1] + reach]
        shapes += [
            upright(end, "" if index else "Prior's bound", AMBER, "dot")
            for index, end in enumerate(near)
        ]
    across = axis(titled(result, name), log=log, nticks=6, tickangle=0)
    across |= log_ticks(edges) if log else {}
    breaks = across.get("title", {}).get("text", "").count("<br>")
    return chart(
        [steps(edges, shares), interval],
        xaxis=across,
        yaxis=axis("Share of weight", tickformat=".0%", rangemode="nonnegative", nticks=5),
        shapes=shapes,
        showlegend=bool(shapes),
        margin=room(top=46 if shapes else 28, left=60, bottom=55 + 17 * breaks),
    )


def marginal_tile(figure: Figure) -> Figure:
    """A histogram with only its values, to stand under a caption that names it."""
    across, up = figure["layout"]["xaxis"], figure["layout"]["yaxis"]
    return on_screen(
        figure,
        xaxis={key: value for key, value in across.items() if key != "title"} | {"nticks": 5},
        yaxis=up | {"visible": False},
        margin=frame(top=4, left=12, bottom=26),
    )


def corner(result: FitResult, names: list[str]) -> Figure:
    """A corner plot. Points are drawn by weight, so that where they are dense the posterior is."""
    drawn = resample(result.weights, _CORNER_POINTS, np.random.default_rng(0))
    quantities = []
    for name in names:
        values, log = result.particles[name], is_logged(result, name)
        bins = weighted_histogram(values, result.weights, log, result.ess)
        truth = result.truth.get(name)
        truth = None if log and truth == 0 else truth  # a log axis has no place for it
        quantities.append(Marginal(result.labels.get(name, name), values[drawn], *bins, log, truth))
    return corner_chart(quantities)
