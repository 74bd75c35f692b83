"""The random draws of a least-squares search, coloured by how far each is from the data."""

import numpy as np

from flatcurve.components.figures.layout import Figure, axis, chart, log_ticks
from flatcurve.components.figures.marks import landmark, numbers, points
from flatcurve.components.figures.posterior import titled
from flatcurve.components.theme import ACCENT
from flatcurve.inference.methods.least_squares.diagnostics import LeastSquaresDiagnostics
from flatcurve.inference.result import FitResult

_BEST_DRAWS, _OTHER_DRAWS = 500, 1500  # each is an element of the page
_ERROR = "Residual sum of squares"


def _thinned(count: int) -> np.ndarray:
    """The ranks to draw: all of the best, which trace the valley, and an even share of the rest."""
    if count <= _BEST_DRAWS + _OTHER_DRAWS:
        return np.arange(count)
    return np.r_[:_BEST_DRAWS, np.linspace(_BEST_DRAWS, count - 1, _OTHER_DRAWS).astype(int)]


def cloud(result: FitResult, across: str, up: str | None = None) -> Figure:
    """The draws of two parameters, or with no `up`, their error against one."""
    draws = LeastSquaresDiagnostics.of(result).cloud
    assert draws
    errors = draws.residual_squares
    usable = np.flatnonzero(np.isfinite(errors) & (errors > 0))
    ranked = usable[np.argsort(errors[usable])]
    ranks = _thinned(len(ranked))[::-1]  # the best are drawn last, on top
    order, all_errors = ranked[ranks], errors[ranked]
    x, errors = numbers(draws.values[across][order]), errors[order]

    def parameter_axis(name: str) -> dict[str, object]:
        log = result.priors[name].distribution != "uniform"
        ticks = log_ticks(draws.values[name]) if log else {}
        return axis(titled(result, name), log=log, nticks=6, **ticks)

    if up is None:
        traces = [points(x, errors, "Random draws", ACCENT)]
        return chart(traces, xaxis=parameter_axis(across), yaxis=axis(_ERROR, log=True))
    # Errors span many decades and crowd at a few values, so colour goes by rank.
    shares = (ranks / max(len(ranked) - 1, 1)) ** 0.5
    marks = np.array([0, 0.25, 0.5, 0.75, 1])
    scale = {
        "title": {"text": _ERROR, "side": "right", "font": {"size": 13}},
        "thickness": 12,
        "outlinewidth": 0,
        "tickvals": marks.tolist(),
        "ticktext": [
            f"{value:.2e}".replace("e+", "e") for value in np.quantile(all_errors, marks**2)
        ],
    }
    colours = {"color": shares.round(3).tolist(), "colorscale": "Viridis", "reversescale": True}
    marker = {**colours, "size": 4, "colorbar": scale}
    heights = draws.values[up][order]
    traces = [
        points(x, heights, "Random draws", marker=marker, hoverinfo="skip", showlegend=False),
        landmark(result.best[across], result.best[up], "Best values", "star"),
    ]
    if {across, up} <= result.truth.keys():
        traces.append(landmark(result.truth[across], result.truth[up], "True value"))
    return chart(traces, xaxis=parameter_axis(across), yaxis=parameter_axis(up), showlegend=True)
