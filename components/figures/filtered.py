"""An outbreak that was followed report by report, and how the filters fared."""

import numpy as np

from flatcurve.components.figures.curves import bands, counts_chart, period_in_words, with_misses
from flatcurve.components.figures.dates import TimeAxis
from flatcurve.components.figures.layout import Figure, Trace, axis, chart, frame
from flatcurve.components.figures.marks import HOVER, line, points
from flatcurve.components.theme import ACCENT, AMBER, MEASURE_COLOURS, MUTED
from flatcurve.core.measures import Measure, accumulates
from flatcurve.core.values import Floats
from flatcurve.inference.methods.particle.fields import Filtering
from flatcurve.inference.posterior import COLLAPSED_BELOW
from flatcurve.inference.quantiles import Band
from flatcurve.inference.result import FitResult

_DARKER = 0.03  # than the bands that lie under realizations
_TOWERS = 3  # times its usual level


def reports(result: FitResult, measure: Measure, dated: bool, *, log: bool = False) -> Figure:
    """New counts or a level, with the bands in which the model expects each report."""
    curves, colour = result.curves[measure], MEASURE_COLOURS[measure]
    timeline, new = TimeAxis(result.start, dated), curves.new
    x, spread = timeline.at(new.dates if new else result.dates), new.band if new else curves.band
    seen = (x, new.observed) if new else (timeline.at(curves.observed_dates), curves.observed)
    median = spread.median
    if new and new.period == 1 and not result.misses_the_end:  # this one is free of the weekdays
        median = result.tracks[measure].median[timeline.days(new.dates)]
    middle = line(x, median, colour, "Model", **HOVER)
    traces = [*bands(x, spread, colour, log, _DARKER), middle, points(*seen, "Data", **HOVER)]
    unit = f"People {period_in_words(new.period)}" if new else "People"
    figure = counts_chart(traces, timeline, unit, log)
    figure["layout"]["xaxis"]["range"] = timeline.at(result.dates[[0, -1]] + np.array([-1, 1]))
    # A backlog that the model allows for may have a band far above every count.
    top = 2 * max(seen[1].max(), spread.median.max())
    if not log and spread.q975.max() > top > 0:
        figure["layout"]["yaxis"]["range"] = [0, float(top)]
    return with_misses(figure, result, measure, timeline)


def expected(result: FitResult, measure: Measure, dated: bool) -> Figure:
    """The chart of an unfitted measure. Any counts of a level stand beside it, as a check."""
    timeline, colour = TimeAxis(result.start, dated), MEASURE_COLOURS[measure]
    x, spread = timeline.at(result.dates), result.tracks[measure]
    traces = bands(x, spread, colour, darker=_DARKER)
    traces.append(line(x, spread.median, colour, "Model", **HOVER))
    if (curves := result.curves.get(measure)) and not accumulates(measure):
        traces.append(points(timeline.at(curves.observed_dates), curves.observed, "Data", **HOVER))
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
        line(x, found.sizes, MUTED, "All", width=1, **HOVER),
        line(x, np.maximum(found.effective, 1), ACCENT, "Effective", width=1.5, **HOVER),
    ]
    return _sizes_chart(traces, timeline, "Particles in a filter")


def effective_paths(found: Filtering, timeline: TimeAxis) -> Figure:
    x, fewest = timeline.first(len(found.paths)), [COLLAPSED_BELOW] * 2
    traces = [
        line([x[0], x[-1]], fewest, AMBER, "Too few", dash="dash", hoverinfo="skip"),
        line(x, np.maximum(found.paths, 1), ACCENT, "Effective", width=1.5, **HOVER),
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
