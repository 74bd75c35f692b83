"""An outbreak that was followed report by report, and how the filters fared."""

from typing import Any

import numpy as np

from flatcurve.components.figures.curves import counts_chart, period_in_words, with_misses
from flatcurve.components.figures.parts import (
    Figure,
    TimeAxis,
    Trace,
    axis,
    band,
    chart,
    frame,
    line,
    points,
)
from flatcurve.components.theme import ACCENT, AMBER, MEASURE_COLOURS, MUTED
from flatcurve.core.measures import Measure, accumulates
from flatcurve.core.values import Floats
from flatcurve.inference.methods.particle.fields import Filtering
from flatcurve.inference.posterior import COLLAPSED_BELOW
from flatcurve.inference.quantiles import Band
from flatcurve.inference.result import FitResult

_HOVER: dict[str, Any] = {"hovertemplate": "%{y:,.0f}"}
_TOWERS = 3  # times its usual level


def _bands(x: list[Any], spread: Band[Floats], colour: str, log: bool) -> list[Trace]:
    floor = 1 if log else -np.inf  # a band cannot reach zero on a log axis
    return [
        band(x, spread.q025.clip(floor), spread.q975.clip(floor), colour, 0.16, name="95%"),
        band(x, spread.q25.clip(floor), spread.q75.clip(floor), colour, 0.28, name="50%"),
    ]


def reports(result: FitResult, measure: Measure, dated: bool, *, log: bool = False) -> Figure:
    """New counts or a level, with the bands in which the model expects each report."""
    curves, colour = result.curves[measure], MEASURE_COLOURS[measure]
    timeline, new = TimeAxis(result.start, dated), curves.new
    x, spread = timeline.at(new.dates if new else result.dates), new.band if new else curves.band
    seen = (x, new.observed) if new else (timeline.at(curves.observed_dates), curves.observed)
    middle = line(x, spread.median, colour, "Model", **_HOVER)
    if new and new.period == 1 and not result.misses_the_end:  # this one is free of the weekdays
        trend = result.tracks[measure].median[timeline.days(new.dates)]
        middle = line(x, trend, colour, "Model", **_HOVER)
    traces = [*_bands(x, spread, colour, log), middle, points(*seen, "Data", **_HOVER)]
    unit = f"People {period_in_words(new.period)}" if new else "People"
    figure = counts_chart(traces, timeline, unit, log)
    figure["layout"]["xaxis"]["range"] = timeline.at(result.dates[[0, -1]] + np.array([-1, 1]))
    # A backlog that the model allows for may have a band far above every count.
    top = 2 * max(seen[1].max(), spread.median.max())
    if not log and spread.q975.max() > top > 0:
        figure["layout"]["yaxis"]["range"] = [0, float(top)]
    return with_misses(figure, result, measure, timeline)


def expected(result: FitResult, measure: Measure, dated: bool) -> Figure:
    """A measure that was not fitted. Any counts of a level stand beside it, as a check."""
    timeline, colour = TimeAxis(result.start, dated), MEASURE_COLOURS[measure]
    x, spread = timeline.at(result.dates), result.tracks[measure]
    traces = [*_bands(x, spread, colour, False), line(x, spread.median, colour, "Model", **_HOVER)]
    if (curves := result.curves.get(measure)) and not accumulates(measure):
        traces.append(points(timeline.at(curves.observed_dates), curves.observed, "Data", **_HOVER))
    return counts_chart(traces, timeline, result.units[measure].capitalize(), log=False)


def on_a_scale_for_ratios(figure: Figure, rt: Band[Floats]) -> Figure:
    """The chart of Rt, on a log scale if its first weeks would flatten the rest."""
    known = np.isfinite(rt.median)
    if not known.any() or rt.median[known].max() < _TOWERS * np.median(rt.median[known]):
        return figure
    ends = np.log10([max(0.9 * rt.q025[known].min(), 0.1), max(1.1 * rt.q975[known].max(), 1.2)])
    ticks = [0.125, 0.25, 0.5, 1, 2, 4, 8, 16]
    figure["layout"]["yaxis"] = axis("Rt, log scale", log=True, range=ends.tolist(), tickvals=ticks)
    return figure


def effective_particles(found: Filtering, timeline: TimeAxis) -> Figure:
    x = timeline.at(found.report_dates)
    traces = [
        line(x, found.sizes, MUTED, "All", width=1, **_HOVER),
        line(x, np.maximum(found.effective, 1), ACCENT, "Effective", width=1.5, **_HOVER),
    ]
    return _sizes_chart(traces, timeline, "Particles in a filter")


def effective_paths(found: Filtering, timeline: TimeAxis) -> Figure:
    x, fewest = timeline.first(len(found.paths)), [COLLAPSED_BELOW] * 2
    traces = [
        line([x[0], x[-1]], fewest, AMBER, "Too few", dash="dash", hoverinfo="skip"),
        line(x, np.maximum(found.paths, 1), ACCENT, "Effective", width=1.5, **_HOVER),
    ]
    return _sizes_chart(traces, timeline, "Paths")


def _sizes_chart(traces: list[Trace], timeline: TimeAxis, unit: str) -> Figure:
    most = max(max(trace["y"]) for trace in traces)
    return chart(
        traces,
        xaxis=timeline.axis(),
        yaxis=axis(unit, log=True, dtick=1, range=[0, float(np.log10(1.5 * most))]),
        hovermode="x unified",
        legend={"traceorder": "reversed"},
        margin=frame(top=36),
    )
