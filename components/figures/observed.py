"""Regions' counts before any fit, with the window that a fit would use."""

from collections.abc import Mapping
from datetime import date

from flatcurve.components.figures.curves import reporting_period
from flatcurve.components.figures.dates import TimeAxis
from flatcurve.components.figures.layout import Figure, axis, chart
from flatcurve.components.figures.marks import line, points, shading
from flatcurve.components.figures.regions import region_legend, region_styles, short
from flatcurve.components.theme import ACCENT, MEASURE_COLOURS
from flatcurve.core.measures import Measure
from flatcurve.data.observations import Series


def observed(
    regions: Mapping[str, Series],
    measure: Measure,
    new: bool,
    timeline: TimeAxis,
    window: tuple[date, date] | None,
) -> Figure:
    """Regions' counts, in a chart across which a drag selects a range of days."""
    traces, styles = [], region_styles({region: region for region in regions})
    for index, (region, series) in enumerate(regions.items()):
        x, y = timeline.at(series.dates), series.new if new else series.total
        if len(regions) == 1:
            trace = points(x, y, short(region), MEASURE_COLOURS[measure])
        else:
            colour, dash = styles[region]
            trace = line(x, y, colour, short(region), width=1.3, dash=dash)
            # Plotly offers selection only on a chart that has markers.
            trace |= {"mode": "lines+markers" if len(x) < 150 or not index else "lines"}
            trace |= {"marker": {"size": 3 if len(x) < 150 else 1}}
        unchanged = {"marker": {"opacity": 1}}
        traces.append(trace | {"hovertemplate": "%{x}: %{y:,.0f}", "unselected": unchanged})
    periods = {reporting_period(series) for series in regions.values()}
    period = periods.pop() if len(periods) == 1 else "since the report before"
    shapes = [shading(*timeline.ends(window), ACCENT, 0.13)] if window else []
    return chart(
        traces,
        xaxis=timeline.axis(fixedrange=False),
        yaxis=axis(f"People {period}" if new else "People", rangemode="tozero", fixedrange=False),
        shapes=shapes,
        dragmode="select",
        selectdirection="h",
        hoverlabel={"namelength": -1},
        **region_legend(len(traces)),
    )
