"""Weighted particles: one quantity at a time, and in pairs."""

from typing import Any

import numpy as np

from components.figures.parts import Figure, Trace, axis, chart, landmark, numbers, points, upright
from components.theme import ACCENT, AMBER, translucent
from flatcurve.values import Floats
from inference.posterior import effective_size, resample, weighted_quantiles
from inference.result import FitResult

_CORNER_POINTS = 600


def titled(result: FitResult, name: str) -> str:
    label, unit = result.labels.get(name, name), result.units.get(name)
    return f"{label} ({unit})" if unit else label


def spans_decades(values: Floats) -> bool:
    return bool(len(values) and values.min() > 0 and values.max() > 30 * values.min())


def is_logged(result: FitResult, name: str) -> bool:
    prior = result.priors.get(name)
    return bool(prior and prior.distribution != "uniform" and spans_decades(result.particles[name]))


def weighted_histogram(
    values: Floats, weights: Floats, log: bool = False, ess: float | None = None
) -> tuple[Floats, Floats]:
    """Bin edges, and each bin's share of the weight. The outermost 0.1% is left off each side.

    Give `ess` for a chain, whose effective sample size is less than its equal weights suggest.
    """
    finite, whole = np.isfinite(values), weights.sum()
    values, weights = values[finite], weights[finite]
    low, high = weighted_quantiles(values, weights, [0.001, 0.999])
    bins = int(np.clip(np.sqrt(ess or effective_size(weights)), 8, 30))
    if low == high:
        edges = low + np.array([-1, 1]) * (abs(low) or 1) / 100
    elif log:
        edges = np.geomspace(low, high, bins + 1)
    elif (values % 1 == 0).all():
        # Bins that held unequal numbers of integers would show peaks that are not there.
        width = np.ceil((high - low + 1) / bins)
        edges = np.arange(low - 0.5, high + width, width)
    else:
        edges = np.linspace(low, high, bins + 1)
    return edges, np.histogram(values, edges, weights=weights)[0] / whole


def steps(edges: Floats, shares: Floats, **settings: Any) -> Trace:
    """A histogram as a filled outline, which unlike bars works on a log axis too."""
    return {
        "x": np.repeat(edges, 2).tolist(),
        "y": numbers(np.r_[0, np.repeat(shares, 2), 0]),
        "mode": "lines",
        "line": {"color": ACCENT, "width": 1.5},
        "fill": "tozeroy",
        "fillcolor": translucent(ACCENT, 0.3),
        "hoverinfo": "skip",
        "showlegend": False,
        **settings,
    }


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
    return chart(
        [steps(edges, shares), interval],
        xaxis=axis(titled(result, name), log=log, nticks=6, tickangle=0),
        yaxis=axis("Share of weight", tickformat=".0%", rangemode="nonnegative", nticks=5),
        shapes=shapes,
        showlegend=True,
        margin={"t": 28},
    )


def corner(result: FitResult, names: list[str]) -> Figure:
    """Points are drawn by weight, so that where they are dense the posterior is."""
    drawn = resample(result.weights, _CORNER_POINTS, np.random.default_rng(0))
    faint, size, gap = translucent(ACCENT, 0.3), 1 / len(names), 0.012
    traces: list[Trace] = []
    layout: dict[str, Any] = {"shapes": []}
    panels = [(row, column) for row in range(len(names)) for column in range(row + 1)]
    for number, (row, column) in enumerate(panels, start=1):
        suffix = str(number) if number > 1 else ""
        across, up, x, y = names[column], names[row], f"x{suffix}", f"y{suffix}"
        on: dict[str, Any] = {"xaxis": x, "yaxis": y, "showlegend": False, "hoverinfo": "skip"}
        lowest, leftmost = row == len(names) - 1, column == 0 and row > 0
        layout[f"xaxis{suffix}"] = axis(
            across if lowest else "", log=is_logged(result, across), anchor=y, nticks=4,
            domain=[column * size + gap, (column + 1) * size - gap], showticklabels=lowest,
            matches=_top_axis(column) if row > column else None, minorloglabels="none",
        )  # fmt: skip
        layout[f"yaxis{suffix}"] = axis(
            up if leftmost else "", log=row > column and is_logged(result, up), anchor=x, nticks=4,
            domain=[1 - (row + 1) * size + gap, 1 - row * size - gap], showticklabels=leftmost,
            showgrid=row > column, minorloglabels="none",
        )  # fmt: skip
        values = result.particles[across]
        if row == column:
            bins = weighted_histogram(values, result.weights, is_logged(result, up), result.ess)
            traces.append(steps(*bins, **on))
            if up in result.truth:
                layout["shapes"].append(upright(result.truth[up], xref=x, yref=f"{y} domain"))
            continue
        heights = result.particles[up][drawn]
        traces.append(points(numbers(values[drawn]), heights, "", faint, marker={"size": 4}, **on))
        if {across, up} <= result.truth.keys():
            on["showlegend"] = row == 1
            traces.append(landmark(result.truth[across], result.truth[up], "True value", **on))
    legend = {"x": 1, "xanchor": "right", "y": 1, "yanchor": "top"}
    return chart(traces, **layout, showlegend=True, legend=legend, margin={"t": 8})


def _top_axis(column: int) -> str:
    """The x axis of a column's histogram, which the panels below it share."""
    number = (column + 1) * (column + 2) // 2
    return f"x{number}" if number > 1 else "x"
