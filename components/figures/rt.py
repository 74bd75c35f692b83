"""The chart of Rt."""

from typing import Any

import numpy as np

from flatcurve.components.figures.dates import TimeAxis
from flatcurve.components.figures.forecast import BANDS
from flatcurve.components.figures.layout import Figure, Trace, axis, chart
from flatcurve.components.figures.marks import band, line
from flatcurve.components.theme import INK, VERMILION
from flatcurve.inference.renewal.result import RtEstimate

COLOUR = VERMILION
RECENT_DAYS = 120
_HOVER = "%{y:.2f} (90%: %{customdata[0]:.2f} to %{customdata[1]:.2f})"


def rt_chart(estimate: RtEstimate, timeline: TimeAxis, whole: bool) -> Figure:
    """Rt with its bands, on all days or on the recent ones. Some must have enough counts."""
    days = np.arange(len(estimate.days))[0 if whole else -RECENT_DAYS :]
    shown = days[estimate.informed[days]]
    x = np.array(timeline.at_ordinals(estimate.days), dtype=object)
    low, lower, median, upper, high = estimate.rt.at(BANDS).T
    traces: list[Trace] = []
    for run in np.split(shown, np.flatnonzero(np.diff(shown) > 1) + 1):
        at, legend = x[run].tolist(), {"showlegend": not traces}
        traces += [
            band(at, low[run], high[run], COLOUR, 0.18, name="90% band", legendrank=4, **legend),
            band(at, lower[run], upper[run], COLOUR, 0.3, name="50% band", legendrank=3, **legend),
        ]
    partial = estimate.partial | np.r_[estimate.partial[1:], False]  # so that the two lines meet
    hover: dict[str, Any] = {
        "customdata": np.c_[low, high][days].round(3).tolist(),
        "hovertemplate": _HOVER,
    }
    for rank, (name, which, dash) in enumerate(
        [("Median", ~estimate.partial, None), ("On partial data", partial, "dash")]
    ):
        y = np.where(which & estimate.informed, median, np.nan)[days]
        if np.isfinite(y).any():
            traces.append(
                line(x[days].tolist(), y, COLOUR, name, dash=dash, legendrank=rank, **hover)
            )
    # The wide bands of an outbreak's first days would flatten all the rest.
    top = max(1.1 * min(high[shown].max(), 1.5 * median[shown].max()), 1.2)
    threshold = {"type": "line", "x0": 0, "x1": 1, "xref": "paper", "y0": 1, "y1": 1}
    return chart(
        traces,
        xaxis=timeline.axis(),
        yaxis=axis("Rt", range=[max(min(low[shown].min(), 1) - 0.2, 0), top]),
        shapes=[threshold | {"line": {"color": INK, "width": 1}}],
        hovermode="x unified",
    )
