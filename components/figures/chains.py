"""ABC-MCMC: the phases of the data, the pilot, and the chains' paths."""

import numpy as np

from flatcurve.components.figures.dates import TimeAxis
from flatcurve.components.figures.layout import Figure, axis, chart, log_ticks
from flatcurve.components.figures.marks import line, points, shading, upright
from flatcurve.components.figures.posterior import spans_decades, steps, titled
from flatcurve.components.theme import CATEGORIES, GREEN, GREY, INK, VERMILION, translucent
from flatcurve.inference.methods.mcmc.fields import McmcDiagnostics
from flatcurve.inference.posterior import weighted_histogram
from flatcurve.inference.result import FitResult
from flatcurve.inference.wording import figure


def phases(result: FitResult, dated: bool) -> Figure:
    assert result.phases
    found, timeline = result.phases, TimeAxis(result.start, dated)
    x = timeline.at(found.dates)
    marks = [
        upright(x[min(day, len(x)) - 1], f"{name} = {day}: {meaning}", colour)
        for name, day, meaning, colour in (
            ("d0", found.d0, "growth starts", VERMILION),
            ("d1", found.d1, "the turn", GREEN),
        )
    ]
    return chart(
        [points(x, found.log_cases, "Data", showlegend=False)],
        xaxis=timeline.axis(),
        yaxis=axis("log(new cases + 10)"),
        shapes=marks,
        showlegend=True,
    )


def pilot(result: FitResult) -> Figure:
    chains = McmcDiagnostics.of(result).chains
    assert chains
    distances, suggested = chains.pilot_distances, chains.suggested_epsilon
    marks = [upright(suggested, f"Suggested epsilon, {figure(suggested)}", VERMILION)]
    if result.distance is not None and result.distance != suggested:
        marks.append(upright(result.distance, f"Used, {figure(result.distance)}", INK, "dot"))
    log = spans_decades(distances) and distances.max() > 20 * suggested
    return chart(
        [steps(*weighted_histogram(distances, np.ones(len(distances)), log))],
        xaxis=axis("Distance from the data", log=log, **log_ticks(distances) if log else {}),
        yaxis=axis("Share of pilot runs", tickformat=".0%", rangemode="tozero"),
        shapes=marks,
        showlegend=True,
    )


def trace(result: FitResult, name: str) -> Figure:
    chains = McmcDiagnostics.of(result).chains
    assert chains
    paths = chains.traces[name]
    x = (np.arange(paths.shape[1]) * chains.thinning).tolist()
    traces = [
        line(x, path, translucent(CATEGORIES[index % len(CATEGORIES)], 0.75), f"Chain {index + 1}",
             width=1, showlegend=False)
        for index, path in enumerate(paths)
    ]  # fmt: skip
    if name in result.truth:
        traces.append(line([0, x[-1]], [result.truth[name]] * 2, INK, "True value", dash="dash"))
    burn_in = shading(0, chains.burn_in, GREY, 0.2, name="Burn-in, left out", showlegend=True)
    return chart(
        traces,
        xaxis=axis("Step"),
        yaxis=axis(titled(result, name), log=spans_decades(paths.ravel())),
        shapes=[burn_in] if chains.burn_in else [],
        showlegend=True,
    )
