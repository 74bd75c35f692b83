"""A fitted model over the data."""

from datetime import date
from typing import Any

import numpy as np

from flatcurve.components.figures.dates import TimeAxis
from flatcurve.components.figures.layout import Figure, Trace, axis, chart, frame
from flatcurve.components.figures.marks import HOVER, band, line, points, realizations, shading
from flatcurve.components.theme import ACCENT, AMBER, INK, MEASURE_COLOURS, MUTED, VERMILION
from flatcurve.core.measures import Measure
from flatcurve.core.values import Floats
from flatcurve.data.observations import Series
from flatcurve.inference.quantiles import Band
from flatcurve.inference.result import FitResult

_LEGEND = {"traceorder": "reversed", "font": {"size": 12}}


def reporting_period(series: Series) -> str:
    """What one new count covers, in words."""
    steps = np.unique(np.diff(series.dates).astype(int))
    days = series.period if series.counts == "new" else None
    days = days or (int(steps[0]) if len(steps) == 1 else None)
    return "since the report before" if days is None else period_in_words(days)


def period_in_words(days: int) -> str:
    return {1: "a day", 7: "a week"}.get(days, f"every {days} days")


def _runs(x: list[Any], runs: Floats, colour: str) -> Trace:
    if len(runs) == 1:
        return line(x, runs[0], colour, "Best fit", width=2.5, **HOVER)
    return realizations(x, runs, colour, f"{len(runs)} runs")


def bands(
    x: list[Any], spread: Band[Floats], colour: str, log: bool = False, darker: float = 0
) -> list[Trace]:
    """The 95% and 50% bands. `darker` adds to their opacity."""
    floor = 1 if log else -np.inf  # a band cannot reach zero on a log axis
    low, lower, upper, high = np.maximum([spread.q025, spread.q25, spread.q75, spread.q975], floor)
    return [
        band(x, low, high, colour, 0.13 + darker, name="95%"),
        band(x, lower, upper, colour, 0.25 + darker, name="50%"),
    ]


def over_data(
    result: FitResult, measure: Measure, dated: bool, *, best: bool = False, log: bool = False
) -> Figure:
    """Realizations of posterior draws, or of the `best` particle, with predictive bands."""
    curves, colour = result.curves[measure], MEASURE_COLOURS[measure]
    timeline = TimeAxis(result.start, dated)
    x, spread = timeline.at(result.dates), curves.band
    traces = [_runs(x, curves.best if best else curves.draws, colour)]
    if len(curves.draws) > 1:
        median = line(x, spread.median, colour, "Median", width=2.5, **HOVER)
        traces = [*bands(x, spread, colour, log), *traces, median]
    traces.append(points(timeline.at(curves.observed_dates), curves.observed, "Data", **HOVER))
    return with_misses(counts_chart(traces, timeline, "People", log), result, measure, timeline)


def new_counts(
    result: FitResult,
    measure: Measure,
    dated: bool,
    period: str,
    *,
    best: bool = False,
    log: bool = False,
) -> Figure:
    """The rise from each report to the next, so that a week is set against the model's week."""
    curves, timeline = result.curves[measure], TimeAxis(result.start, dated)
    runs = (curves.best if best else curves.draws)[:, timeline.days(curves.observed_dates)]
    x = timeline.at(curves.observed_dates[1:])
    traces = [
        _runs(x, np.diff(runs), MEASURE_COLOURS[measure]),
        points(x, np.diff(curves.observed), "Data", **HOVER),
    ]
    figure = counts_chart(traces, timeline, f"People {period}", log)
    return with_misses(figure, result, measure, timeline)


def with_misses(figure: Figure, result: FitResult, quantity: str, timeline: TimeAxis) -> Figure:
    spans: list[list[date]] = []
    for start, end in sorted((m.start, m.end) for m in result.misses if m.quantity == quantity):
        if spans and start <= spans[-1][1]:  # shading twice would look like a graver miss
            spans[-1][1] = max(end, spans[-1][1])
        else:
            spans.append([start, end])
    for index, span in enumerate(spans):
        missed = shading(*timeline.ends(span), AMBER, 0.18, name="Missed", showlegend=not index)
        figure["layout"].setdefault("shapes", []).append(missed)
    return figure


def counts_chart(traces: list[Trace], timeline: TimeAxis, unit: str, log: bool) -> Figure:
    scale = {"autorangeoptions": {"clipmin": 1}} if log else {"rangemode": "tozero"}
    return chart(
        traces,
        xaxis=timeline.axis(),
        yaxis=axis(unit, log=log, **scale),
        hovermode="x unified",
        legend=_LEGEND,
        margin=frame(top=56),  # for a legend in two rows
    )


def through_time(result: FitResult, name: str, dated: bool, level: float | None) -> Figure:
    """An output such as Rt, against the `level` that matters for it."""
    timeline = TimeAxis(result.start, dated)
    x = timeline.at(result.dates)
    hover = {"hovertemplate": "%{y:,.3r}"}
    renewal = result.renewal if has_renewal(result, name) else None
    traces = _fan(x, result.tracks[name], ACCENT, "Model" if renewal else "Median", **hover)
    if renewal:
        group = {"legendgroup": "renewal"}
        traces = [
            band(x, renewal.q025, renewal.q975, VERMILION, 0.12, showlegend=False, **group),
            line(x, renewal.median, VERMILION, "Counts alone", dash="dot", **group, **hover),
            *traces,
        ]
    if level is not None:
        ends, label = [x[0], x[-1]], f"{_brief_label(result, name)} = {level:g}"
        traces.append(line(ends, [level] * 2, INK, label, width=1, dash="dash", hoverinfo="skip"))
    unit = result.units.get(name) or _brief_label(result, name)
    figure = counts_chart(traces, timeline, unit, log=False)
    if renewal:  # its band is very wide where counts are few, which would flatten all the rest
        top = 1.1 * np.nanmax([*result.tracks[name].q975, *renewal.median, level or 0])
        figure["layout"]["yaxis"]["range"] = [0, float(top)]
    return with_misses(figure, result, name, timeline)


def _brief_label(result: FitResult, name: str) -> str:
    """An output's label, or its symbol if the label has one, as "Reproduction number, Rt" does."""
    label = result.labels.get(name, name)
    return name if name in label.split(", ") else label


def has_renewal(result: FitResult, name: str) -> bool:
    return name == "Rt" and bool(result.renewal and np.isfinite(result.renewal.median).any())


def _fan(x: list[Any], spread: Band[Floats], colour: str, name: str, **hover: Any) -> list[Trace]:
    middle = line(x, spread.median, colour, name, width=2.5, **hover)
    return [*bands(x, spread, colour), middle] if (spread.q975 > spread.q025).any() else [middle]


def thumbnail(result: FitResult, dated: bool) -> Figure:
    """The compared measures together, small enough to stand among many."""
    timeline, traces = TimeAxis(result.start, dated), []
    small = {"size": 3.5}
    for measure, curves in result.curves.items():
        if curves.compared:
            colour, new, shown = MEASURE_COLOURS[measure], curves.new, curves.new or curves
            x = timeline.at(new.dates if new else result.dates)
            seen = x if new else timeline.at(curves.observed_dates)
            traces += [
                band(x, shown.band.q025, shown.band.q975, colour, 0.12),
                line(x, shown.band.median, colour, f"Model, {measure}", width=1.5, **HOVER),
                points(seen, shown.observed, f"Data, {measure}", colour, marker=small, **HOVER),
            ]
    return chart(
        traces,
        xaxis=timeline.axis(nticks=4, tickangle=0),
        yaxis=axis(rangemode="tozero", nticks=5),
        showlegend=False,
        hovermode="x",
        margin=frame(top=8, left=44),
    )


def until_it_ends(result: FitResult, dated: bool, counted: str) -> Figure:
    assert result.extrapolation
    spread, colour = result.extrapolation.infectious, MEASURE_COLOURS["active"]
    timeline = TimeAxis(result.start, dated)
    x = timeline.first(len(spread.median))
    traces = _fan(x, spread, colour, "Median", **HOVER)
    if len(x) > len(result.dates):
        last = x[len(result.dates) - 1]
        traces.append(
            line([last, last], [0, spread.q975.max()], MUTED, "End of the data",
                 width=1.5, dash="dot", hoverinfo="skip")
        )  # fmt: skip
    figure = counts_chart(traces, timeline, counted.capitalize(), log=False)
    # A few runs may smoulder for years, which would squeeze the outbreak into a corner.
    alive = (spread.q75 >= 1) | (spread.q975 >= 0.05 * spread.q975.max())
    end = max(np.flatnonzero(alive).max(initial=0) + 1, len(result.dates))
    figure["layout"]["xaxis"]["range"] = [x[0], x[min(end, len(x) - 1)]]
    return figure
