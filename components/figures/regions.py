"""Many regions' fits in one chart. Each function takes results by the label to show."""

import hashlib
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from flatcurve.components.figures import point_labels
from flatcurve.components.figures.dates import TimeAxis
from flatcurve.components.figures.layout import Figure, axis, chart, chart_text, frame, note
from flatcurve.components.figures.marks import line, numbers, points
from flatcurve.components.theme import ACCENT, CATEGORIES, INK, MUTED, translucent
from flatcurve.core.values import Floats
from flatcurve.inference.comparing.rankings import steepest_first
from flatcurve.inference.quantiles import Estimate
from flatcurve.inference.result import Extrapolation, FitResult

Results = Mapping[str, FitResult]
_STEEPNESS = "Steepness (peak ÷ days it lasts)"
MOST_LABELS = 20
_DASHES = ("solid", "dash", "dot", "longdashdot", "longdash", "dashdot")
_SALT = "4790"  # with which no colour has more than two of either built-in set of twelve
_LONGEST_LABEL = 28


def short(label: str) -> str:
    return label if len(label) <= _LONGEST_LABEL else f"{label[:14]}…{label[-13:]}"


def region_colour(region: str) -> str:
    """A region's colour, by its name alone, so that it is the same on every page."""
    return CATEGORIES[hashlib.sha256(f"{_SALT}{region}".encode()).digest()[0] % len(CATEGORIES)]


def region_styles(regions: Mapping[str, str]) -> dict[str, tuple[str, str]]:
    """Each label's colour, which is its region's, and a dash that sets it apart within that."""
    used: Counter[str] = Counter()
    styles = {}
    for label in sorted(regions):
        colour = region_colour(regions[label])
        styles[label] = colour, _DASHES[used[colour] % len(_DASHES)]
        used[colour] += 1
    return styles


def region_legend(count: int) -> dict[str, Any]:
    return {"showlegend": count <= 24, "legend": {"font": {"size": 12}}}


def _while_it_lasts(extrapolation: Extrapolation) -> Floats:
    median = extrapolation.infectious.median
    return median[: np.flatnonzero(median >= 1).max(initial=0) + 2]


def infection_curves(
    results: Results, dated: bool, counted: str, regions: Mapping[str, str]
) -> Figure:
    """Each fit's median curve, run on to its end, in the colour of its label's region."""
    styles = region_styles(regions)
    curves = [
        (label, TimeAxis(result.start, dated), _while_it_lasts(result.extrapolation))
        for label, result in results.items()
        if result.extrapolation
    ]
    curves.sort(key=lambda curve: -curve[2].max())
    traces = []
    for label, timeline, median in curves:
        colour, dash = styles[label]
        x, hover = timeline.first(len(median)), "%{x}: %{y:,.0f}"
        traces.append(line(x, median, colour, short(label), dash=dash, hovertemplate=hover))
    return chart(
        traces,
        xaxis=curves[0][1].axis(),
        yaxis=axis(counted.capitalize(), rangemode="tozero"),
        hoverlabel={"namelength": -1},
        **region_legend(len(traces)),
    )


def _whiskers(estimates: list[Estimate], low: str, high: str, **style: Any) -> dict[str, Any]:
    median, lows, highs = (
        np.array([getattr(estimate, level) for estimate in estimates], dtype=float)
        for level in ("median", low, high)
    )
    reach = {"array": numbers(highs - median), "arrayminus": numbers(median - lows)}
    return {"type": "data", "symmetric": False, "width": 0, **reach, **style}


def ranking(results: Results) -> Figure:
    """The chart of median steepness, with thick 68% and thin 95% intervals."""
    ranked = steepest_first(results)
    estimates, places = list(ranked.values()), list(range(len(ranked)))
    x = [estimate.median for estimate in estimates]
    labels = [chart_text(short(label)) for label in ranked]
    wide = _whiskers(estimates, "q025", "q975", color=ACCENT, thickness=1.5)
    narrow = _whiskers(estimates, "q16", "q84", color=translucent(ACCENT, 0.55), thickness=7)
    hover = "%{text}: %{x:,.3r}<extra></extra>"
    return chart(
        [
            points(x, places, "", error_x=wide, hoverinfo="skip"),
            points(x, places, "", marker={"size": 9}, error_x=narrow, text=labels,
                   hovertemplate=hover),
        ],
        xaxis=axis(_STEEPNESS, rangemode="tozero", showgrid=True),
        yaxis=axis(tickvals=places, ticktext=labels, range=[len(places) - 0.4, -0.6],
                   tickfont={"color": INK, "size": 13}, ticklabelstandoff=6),
        showlegend=False,
        margin={"t": 8},
    )  # fmt: skip


def steepness_against_pool(results: Results, statistics: str, height: int) -> Figure:
    ranked = {k: v for k, v in steepest_first(results).items() if "S0" in results[k].parameters}
    pools = [results[label].parameters["S0"] for label in ranked]
    x = np.array([pool.median for pool in pools], dtype=float)
    y = np.array([estimate.median for estimate in ranked.values()], dtype=float)
    above = {"x": 0, "y": 1, "xref": "paper", "yref": "paper", "yanchor": "bottom"}
    style = {"color": translucent(ACCENT, 0.35), "thickness": 1.5}
    cloud = points(
        x.tolist(), y, "", ACCENT, marker={"size": 9}, text=[chart_text(label) for label in ranked],
        error_x=_whiskers(pools, "q16", "q84", **style),
        error_y=_whiskers(list(ranked.values()), "q16", "q84", **style),
        hovertemplate="%{text}<br>Pool %{x:,.0f}, steepness %{y:,.3r}<extra></extra>",
    )  # fmt: skip
    # The ranges and margins are fixed, so that the names can be placed in pixels.
    right, top = (
        1.1 * max((found.q84 or found.median or 0 for found in estimates), default=0) or 1
        for estimates in (pools, ranked.values())
    )
    margin = frame(top=24)
    inner = height - margin["t"] - margin["b"]
    names = [short(label) for label in ranked] if len(ranked) <= MOST_LABELS else []
    across, down = x[: len(names)] / right, (1 - y[: len(names)] / top) * inner
    placed = point_labels.offsets(names, across, down, inner)
    labels = [_named(*each) for each in zip(names, x, y, placed, strict=False)]
    return chart(
        [cloud],
        xaxis=axis("Susceptible pool (people)", range=[0, right], automargin=False),
        yaxis=axis(_STEEPNESS, range=[0, top], automargin=False),
        annotations=[*labels, note(statistics, **above, font={"color": INK})],
        showlegend=False,
        margin=margin,
    )


def _named(name: str, x: float, y: float, offset: Floats) -> dict[str, Any]:
    """A point's name, with a thin line that leads to it."""
    across, down = offset.tolist()
    return note(
        name, x=x, y=y, ax=across, ay=down, xanchor="left" if across > 0 else "right",
        yanchor="middle", borderpad=0, showarrow=True, arrowhead=0, arrowwidth=0.7,
        arrowcolor=MUTED, standoff=4,
    )  # fmt: skip
