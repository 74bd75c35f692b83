"""One of the charts that a model's file lists, from runs of that model."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from flatcurve.components.figures.dates import TimeAxis
from flatcurve.components.figures.layout import Figure, axis, chart
from flatcurve.components.figures.marks import line, realizations
from flatcurve.components.theme import series_colours
from flatcurve.core.values import Floats
from flatcurve.models.description import Chart, Compartment, Description, Output

_SHOWN = 25


def model_chart(description: Description, wanted: Chart, runs: Mapping[str, Floats]) -> Figure:
    timeline = TimeAxis(description.start_date or date.min, description.start_date is not None)
    entries: dict[str, Compartment | Output] = {**description.compartments, **description.outputs}
    colours, traces = series_colours(description), []
    for name in wanted.series:
        values, x = runs[name], timeline.first(runs[name].shape[1])
        label, flat = entries[name].label, np.ptp(values) == 0
        if np.ptp(values, axis=0).any():
            traces.append(realizations(x, values[:_SHOWN], colours[name], "Realizations"))
            label = f"Median of {len(values)} runs" if len(wanted.series) == 1 else label
        median = np.median(values, axis=0)
        traces.append(line(x, median, colours[name], label, dash="dash" if flat else None))
    unit = getattr(entries[wanted.series[0]], "unit", "people")
    return chart(
        traces,
        xaxis=timeline.axis(),
        yaxis=axis(unit.capitalize(), log=wanted.log, rangemode="tozero", hoverformat=",.3r"),
        hovermode="x unified",
        showlegend=True,
    )
