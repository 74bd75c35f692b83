"""The last months and the futures against a capacity line, and the model beside the forecast."""

from typing import Any

import numpy as np

from flatcurve.components.figures.dates import TimeAxis
from flatcurve.components.figures.layout import Figure, Trace, axis, chart, frame, note
from flatcurve.components.figures.marks import HOVER, band, line, points, upright
from flatcurve.components.scenarios.figures import COLOURS
from flatcurve.components.theme import (
    GREY,
    INK,
    MEASURE_COLOURS,
    MUTED,
    VERMILION,
    VIOLET,
    translucent,
)
from flatcurve.core.measures import Measure, accumulates
from flatcurve.core.values import Floats
from flatcurve.inference.counts.reports import WEEK, reports_of
from flatcurve.inference.scenarios.outcomes import Comparison
from flatcurve.inference.scenarios.outlook.forecast_check import ForecastCheck
from flatcurve.inference.scenarios.present import PresentBaseline

PAST_DAYS = 120
_CHECKED_PAST = 8 * WEEK
_HEADROOM = 6  # times the capacity or the past, beyond which they would be flattened


def future_chart(
    baseline: PresentBaseline, comparison: Comparison, log: bool, capacity: str
) -> Figure:
    """The last months and each future, against a line that `capacity` names."""
    calendar, watch = baseline.calendar, comparison.watch
    today, floor = calendar.last_day, 0.5 if log else 0
    first = max(today - PAST_DAYS, int(accumulates(baseline.measures[watch])))
    timeline = TimeAxis(calendar.day_zero, calendar.dated)
    x, past = timeline.first(comparison.days + 1), baseline.past(watch)

    def joined(spread: Any, level: str) -> Floats:
        return np.r_[getattr(past, level)[-1], getattr(spread, level)].clip(floor)

    low, high = (getattr(past, level)[first:].clip(floor) for level in ("q05", "q95"))
    bands = [band(x[first : today + 1], low, high, GREY, 0.2, showlegend=False)]
    fitted = past.median[first:].clip(floor)
    lines = [line(x[first : today + 1], fitted, MUTED, "So far", showlegend=False, **HOVER)]
    for n, (outcome, colour) in enumerate(zip(comparison.outcomes, COLOURS, strict=False)):
        scenario, spread = outcome.scenario, outcome.curves[watch]
        if n and not (scenario.contacts or scenario.isolation):
            continue
        for levels in (("q05", "q95"), ("q25", "q75")) if n < 2 else ():
            low, high = (joined(spread, level) for level in levels)
            bands.append(band(x[today:], low, high, colour, 0.2 if n else 0.14, showlegend=False))
        style = {"width": 2.5, "dash": None if n else "dash", **HOVER}
        name = scenario.name if n else "No change"
        lines.append(line(x[today:], joined(spread, "median"), colour, name, **style))
    marks, highest = _counts(baseline, baseline.measures[watch], timeline, first, comparison.days)

    level = comparison.capacity or 0
    known = max(level, highest, float(np.nanmax(fitted)), 1)
    unchanged = comparison.outcomes[0].curves[watch]
    reach = max(outcome.curves[watch].median.max() for outcome in comparison.outcomes)
    top = max(reach, min(joined(unchanged, "q95").max(), 2 * max(reach, known)))
    scale: dict[str, Any] = {"range": [0, 1.05 * np.clip(top, 1.2 * known, _HEADROOM * known)]}
    if log:
        top = max(min(top, baseline.ceiling(watch)), known)
        bottom = np.log10(max(min(np.nanmin(fitted), known / 100), 1))
        scale = {"range": [bottom, np.log10(top) + 0.3], "dtick": 1}
    scale["range"] = [float(end) for end in scale["range"]]
    shapes = [upright(x[today], colour=MUTED, dash="dot")]
    rule = "last full count " if calendar.left_out else "last count "
    notes = [note(rule, x=x[today], y=1, yref="paper", xanchor="right", yanchor="top")]
    if level:
        style = {"width": 1.5, "hoverinfo": "skip", "showlegend": False}
        marks.append(line([x[first], x[-1]], [level, level], VERMILION, capacity, **style))
        height = float(np.log10(level)) if log else level
        place = {"x": 0, "xref": "paper", "xanchor": "left", "y": height, "yanchor": "bottom"}
        notes.append(note(f"{capacity}: {level:,.10g}", **place))
    plan = comparison.outcomes[1].scenario if len(comparison.outcomes) > 1 else None
    if plan and (plan.contacts or plan.isolation) and plan.start < comparison.days:
        stop = min(plan.end or comparison.days, comparison.days)
        strip = {"type": "rect", "y0": 0.93, "y1": 1, "yref": "paper", "line": {"width": 0}}
        fill = translucent(COLOURS[1], 0.25)
        shapes.append(strip | {"x0": x[plan.start], "x1": x[stop], "fillcolor": fill})
        corner = {"y": 1, "yref": "paper", "xanchor": "left", "yanchor": "top"}
        notes.append(note(" the change", x=x[plan.start], **corner))
    return chart(
        [*bands, *lines, *marks],
        xaxis=timeline.axis(range=[x[first], x[-1]]),
        yaxis=axis(baseline.watchable[watch], log=log, **scale),
        shapes=shapes,
        annotations=notes,
        hovermode="x unified",
        legend={"traceorder": "normal", "font": {"size": 12}},
        margin=frame(40, left=60) | {"autoexpand": True},  # for a legend of several rows
    )


def _counts(
    baseline: PresentBaseline, measure: Measure, timeline: TimeAxis, first: int, last: int
) -> tuple[list[Trace], float]:
    """The reports as points, and the highest usual one. Later ones are there too, as a check."""
    problem, name = baseline.problem, "Reported"
    if measure == "hospitalised" and measure not in problem.targets:
        # The beds come from these. Later ones would be mistaken for a check on the beds.
        measure, name, last = "admissions", "Admissions a day", baseline.calendar.last_day
    if measure not in problem.targets:
        return [], 0
    source = problem.window.source_of(measure)
    if accumulates(measure):
        reports = reports_of(problem.observations, source)
        ends, counts = reports.ends - timeline.day_zero.toordinal(), reports.counts / reports.spans
        days = ends - (reports.spans - 1) // 2
    else:
        series = problem.observations.series.get(source) or problem.window.series[measure]
        ends = days = timeline.days(series.dates)
        counts = series.total
    shown, fitted = (days >= first) & (days <= last), ends <= baseline.calendar.last_day
    traces = []
    for label, which, colour, marker in (
        (name, shown & fitted, MEASURE_COLOURS[measure], {"size": 5}),
        ("Reported later", shown & ~fitted, INK, {"size": 5, "symbol": "diamond-open"}),
    ):
        if which.any():
            at = timeline.at_days(days[which])
            traces.append(points(at, counts[which], label, colour, marker=marker, **HOVER))
    return traces, float(np.quantile(np.r_[0, counts[shown & fitted]], 0.97))


def check_chart(baseline: PresentBaseline, check: ForecastCheck) -> Figure:
    calendar = baseline.calendar
    timeline = TimeAxis(calendar.day_zero, calendar.dated)
    reports = reports_of(baseline.problem.observations, check.measure, baseline.result.end)
    # The last week that was fitted, where a forecast starts after some incomplete ones.
    stop = min(check.days[0], calendar.last_day + 1)
    days = np.arange(check.days[0] - WEEK, stop - WEEK - _CHECKED_PAST - 1, -WEEK)[::-1]
    days = days[days < stop]
    weekly = reports.weekly(days + calendar.day_zero.toordinal())
    traces = []
    for name, quantiles, colour, dash in (
        ("Forecast", check.forecast, VIOLET, None),
        ("No change", check.model, GREY, "dash"),
    ):
        x = timeline.at_days(np.r_[days[-1], check.days])
        low, median, high = np.vstack([np.full(3, weekly[-1]), quantiles.at([0.05, 0.5, 0.95])]).T
        traces.append(band(x, low, high, colour, 0.2, showlegend=False))
        traces.append(line(x, median, colour, name, width=2.5, dash=dash, **HOVER))
    return chart(
        [*traces, points(timeline.at_days(days), weekly, "Reported", **HOVER)],
        xaxis=timeline.axis(),
        yaxis=axis(f"New {check.measure} in 7 days", rangemode="tozero"),
        hovermode="x unified",
        legend={"traceorder": "normal"},
    )
