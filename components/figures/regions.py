"""Many regions' fits in one chart. Each function takes results by the label to show."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from components.figures.parts import Figure, Timeline, axis, chart, line, note, numbers, points
from components.theme import ACCENT, CATEGORIES, INK, translucent
from components.widgets import chart_text
from flatcurve.values import Floats
from inference.result import Estimate, Extrapolation, FitResult

Results = Mapping[str, FitResult]
_STEEPNESS = "Steepness (peak ÷ days it lasts)"
_MOST_LABELS = 20
_LONGEST_LABEL = 28


def short(label: str) -> str:
    return label if len(label) <= _LONGEST_LABEL else f"{label[:14]}…{label[-13:]}"


def region_style(index: int) -> tuple[str, str]:
    """A colour and a dash, which together tell 24 regions apart."""
    turn, place = divmod(index, len(CATEGORIES))
    return CATEGORIES[place], ("solid", "dash", "dot")[turn % 3]


def region_legend(count: int) -> dict[str, Any]:
    return {"showlegend": count <= 24, "legend": {"font": {"size": 12}}}


def steepest_first(results: Results) -> dict[str, Estimate]:
    """Only the fits that have a steepness."""
    found = {
        label: result.extrapolation.steepness
        for label, result in results.items()
        if result.extrapolation and result.extrapolation.steepness.median is not None
    }
    return dict(sorted(found.items(), key=lambda pair: -(pair[1].median or 0)))


def _while_it_lasts(extrapolation: Extrapolation) -> Floats:
    median = extrapolation.infectious.median
    return median[: np.flatnonzero(median >= 1).max(initial=0) + 2]


def infection_curves(results: Results, dated: bool, counted: str) -> Figure:
    curves = [
        (label, Timeline(result.start, dated), _while_it_lasts(result.extrapolation))
        for label, result in results.items()
        if result.extrapolation
    ]
    curves.sort(key=lambda curve: -curve[2].max())
    traces = []
    for index, (label, timeline, median) in enumerate(curves):
        colour, dash = region_style(index)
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
    """Medians, with thick 68% and thin 95% intervals."""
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


def steepness_against_pool(results: Results, statistics: str) -> Figure:
    ranked = {k: v for k, v in steepest_first(results).items() if "S0" in results[k].parameters}
    pools = [results[label].parameters["S0"] for label in ranked]
    x = np.array([pool.median for pool in pools], dtype=float)
    y = np.array([estimate.median for estimate in ranked.values()], dtype=float)
    corner = {"x": 0.02, "y": 1, "xref": "paper", "yref": "paper", "font": {"color": INK}}
    style = {"color": translucent(ACCENT, 0.35), "thickness": 1.5}
    cloud = points(
        x.tolist(), y, "", ACCENT, marker={"size": 9}, text=[chart_text(label) for label in ranked],
        error_x=_whiskers(pools, "q16", "q84", **style),
        error_y=_whiskers(list(ranked.values()), "q16", "q84", **style),
        hovertemplate="%{text}<br>S0 %{x:,.0f}, steepness %{y:,.3r}<extra></extra>",
    )  # fmt: skip
    return chart(
        [cloud],
        xaxis=axis("Susceptible pool, S0 (people)", rangemode="tozero"),
        yaxis=axis(_STEEPNESS, rangemode="tozero"),
        annotations=[*_point_labels(list(ranked), x, y), note(statistics, **corner)],
        showlegend=False,
        margin={"t": 8},
    )


def _point_labels(labels: list[str], x: np.ndarray, y: np.ndarray) -> list[dict[str, Any]]:
    """Name each point on its left or its right, or leave it to the tooltip where both are taken."""
    if len(labels) > _MOST_LABELS:
        return []
    across, up = x / (x.max() or 1), y / (y.max() or 1)
    taken = [(a, a, b) for a, b in zip(across, up, strict=True)]
    placed = []
    for index, label in enumerate(map(short, labels)):
        width, here, height = 0.028 * len(label), across[index], up[index]
        for anchor, left in (("right", here - 0.015 - width), ("left", here + 0.015)):
            clear = all(
                abs(level - height) > 0.045 or end < left or start > left + width
                for start, end, level in taken
            )
            if clear and left >= 0:
                taken.append((left, left + width, height))
                shift = 6 if anchor == "left" else -6
                placed.append(note(label, x=x[index], y=y[index], xanchor=anchor, xshift=shift))
                break
    return placed
