"""One curve under every scenario, over the data."""

from typing import Any

import numpy as np

from flatcurve.components.figures.dates import TimeAxis
from flatcurve.components.figures.layout import Figure, Trace, axis, chart, note
from flatcurve.components.figures.marks import HOVER, band, line, points, upright
from flatcurve.components.theme import AMBER, BLUE, GREEN, GREY, INK, MUTED, PINK, VERMILION
from flatcurve.core.values import Floats
from flatcurve.data.series import Dates
from flatcurve.inference.counts.reports import EPOCH, reports_of
from flatcurve.inference.request.targets import observed_series, with_stand_in
from flatcurve.inference.scenarios.baseline import ACTIVE, NEW_CASES, TOTAL_CASES, AnyBaseline
from flatcurve.inference.scenarios.outcomes import Comparison

COLOURS = (GREY, BLUE, VERMILION, GREEN, PINK, AMBER)  # the baseline's first
_ABOVE = {"y": 1, "yref": "paper", "xanchor": "center", "yanchor": "bottom"}  # out of curves' way
_HEADROOM = 2.5  # times the highest median, past which a band would flatten all the lines


def scenario_chart(
    comparison: Comparison, curve: str, log: bool, capacity: str = "Capacity"
) -> Figure:
    baseline, calendar = comparison.baseline, comparison.baseline.calendar
    timeline = TimeAxis(calendar.day_zero, calendar.dated)
    x, floor = timeline.first(comparison.days + 1), 0.5 if log else 0
    skip = int(curve == NEW_CASES)  # day 0 has no day before it
    bands, lines = [], []
    for n, (outcome, colour) in enumerate(zip(comparison.outcomes, COLOURS, strict=False)):
        spread, group = outcome.curves[curve], {"legendgroup": str(n)}
        low, median, high = (
            q[skip:].clip(floor) for q in (spread.q025, spread.median, spread.q975)
        )
        if len(baseline.draws) > 1:
            bands.append(band(x[skip:], low, high, colour, 0.16, showlegend=False, **group))
        style = {"width": 2.5, "dash": None if n else "dash", **group, **HOVER}
        lines.append(line(x[skip:], median, colour, outcome.scenario.name, **style))

    dates, counts = _reported(baseline, curve)
    days = timeline.days(dates)
    shown = (days >= 0) & (days <= comparison.days)
    marks: list[Trace] = []
    for name, which, marker in (
        ("Reported", shown & (days <= calendar.last_day), {"size": 4}),
        ("Reported later", shown & (days > calendar.last_day), {"symbol": "diamond-open"}),
    ):
        if which.any():
            at = timeline.at(dates[which])
            marks.append(points(at, counts[which], name, marker=marker, **HOVER))

    spreads = [outcome.curves[curve] for outcome in comparison.outcomes]
    heights = [1, counts[shown].max(initial=0), *(spread.median.max() for spread in spreads)]
    if curve == comparison.watch and comparison.capacity:
        heights.append(level := comparison.capacity)
        style = {"width": 1.2, "dash": "dot", "hoverinfo": "skip"}
        marks.append(line([x[0], x[-1]], [level, level], INK, capacity, **style))
    top = max(*heights, *(spread.q975.max() for spread in spreads))
    scale: dict[str, Any] = {"range": [0, 1.05 * min(top, _HEADROOM * max(heights))]}
    if log:
        scale = {"range": [0, float(np.log10(top)) + 0.3], "dtick": 1 if top > 1000 else "D2"}
    today = x[calendar.last_day]
    return chart(
        [*bands, *lines, *marks],
        xaxis=timeline.axis(range=[x[0], x[-1]]),
        yaxis=axis(baseline.watchable.get(curve, "Total cases"), log=log, **scale),
        shapes=[upright(today, colour=MUTED, dash="dot")],
        annotations=[note("last count", x=today, **_ABOVE)],
        hovermode="x unified",
        legend={"traceorder": "normal", "y": 1.09},  # leaves a line free for the note
    )


def _reported(baseline: AnyBaseline, curve: str) -> tuple[Dates, Floats]:
    """The counts under a curve, with later ones as a check. New cases are a daily average."""
    problem = baseline.problem
    measure = {ACTIVE: "active", NEW_CASES: "cases", TOTAL_CASES: "cases"}.get(curve)
    if measure not in problem.targets:
        return np.empty(0, "datetime64[D]"), np.empty(0)
    if curve == NEW_CASES:
        reports = reports_of(problem.observations, problem.window.source_of("cases"))
        middles = reports.ends - (reports.spans - 1) // 2 - EPOCH
        return middles.astype("datetime64[D]"), reports.counts / reports.spans
    observed = problem.model.description.observe
    observations = with_stand_in(problem.observations, observed, problem.spec.series)
    series = observed_series(observations, problem.spec.deaths_removed)[measure]
    return series.dates, series.total
