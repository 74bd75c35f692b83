"""One region's fits side by side."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from components.compare.choice import compared_in_words, differences
from components.compare.probabilities import probabilities_section
from components.compare.regions import (
    about_missed_ends,
    estimate_cell,
    parameter_cell,
    warnings_cell,
)
from components.figures.curves import over_data
from components.fit.words import DISTANCES, method_label, simulated_badge
from components.result.overview import window_in_words
from components.result.panels import panel, panels
from components.result.stored import StoredFit
from components.theme import MEASURE_LABELS
from components.widgets import alert, card, link, table
from inference.wording import MISSING, figure, listed

MOST_RIVALS = 4


def _name(fit: StoredFit, fits: list[StoredFit]) -> str:
    twins = sum(
        (other.job.model, other.job.method) == (fit.job.model, fit.job.method) for other in fits
    )
    name = f"{fit.job.model}, {method_label(fit.job)}" + f" ({fit.job.id[:6]})" * (twins > 1)
    return name + " (cancelled)" * fit.result.cancelled


def _verdict(fits: list[StoredFit]) -> Component | None:
    if differing := differences(fits, one_region=True):
        words = f"These fits differ in {listed(differing)}, so their distances cannot be compared."
        return alert(words, "warning")
    # Epsilon bounds a run's distance, while least squares reports the distance itself.
    nearest = sorted(
        (float(fit.result.distances.min()), _name(fit, fits))
        for fit in fits
        if fit.result.has_estimates
    )
    if len(nearest) < 2:
        return None
    others = listed([f"{figure(distance)} for {name}" for distance, name in nearest[1:]])
    return html.P(
        f"The run nearest the data is from {nearest[0][1]}, at a distance of "
        f"{figure(nearest[0][0])}, against {others}. More free parameters make that easier."
    )


def _charts(fits: list[StoredFit]) -> list[Component]:
    rows = []
    for measure, label in MEASURE_LABELS.items():
        having = [fit for fit in fits if measure in fit.result.curves]
        if not any(fit.result.curves[measure].compared for fit in having):
            continue
        curves = [fit.result.curves[measure] for fit in having]
        top = 1.08 * max(max(c.observed.max(), c.band.q975.max()) for c in curves)
        row = []
        for fit in having:
            chart = over_data(fit.result, measure, fit.dated)
            chart["layout"]["yaxis"]["range"] = [0, top]
            row.append(panel(f"{label}: {_name(fit, fits)}", chart))
        rows.append(panels(row))
    return rows


def _peak(fit: StoredFit, counted: str) -> Any:
    ahead = fit.result.extrapolation
    return estimate_cell(ahead.peak if ahead and fit.extrapolated == counted else None)


def models_side_by_side(fits: list[StoredFit]) -> Component:
    note = f"Only {MOST_RIVALS} of its fits are shown." if len(fits) > MOST_RIVALS else None
    fits = fits[:MOST_RIVALS]
    results = [fit.result for fit in fits]
    ahead = [result.extrapolation for result in results]
    rows: list[list[Any]] = [
        ["Window", *map(window_in_words, fits)],
        ["Compared with", *map(compared_in_words, fits)],
        ["Distance", *(DISTANCES[result.distance_name] for result in results)],
        ["Final epsilon, or error", *(figure(result.distance) for result in results)],
        *(
            [f"Most {counted} at once", *(_peak(fit, counted) for fit in fits)]
            for counted in dict.fromkeys(fit.extrapolated for fit in fits)
        ),
        ["Steepness", *(estimate_cell(a.steepness if a else None) for a in ahead)],
    ]
    # Two models' parameters share a row only where both the name and the label agree.
    quantities = dict.fromkeys((n, r.labels[n]) for r in results for n in r.parameters)
    for name, label in quantities:
        cells = [
            parameter_cell(fit, name) if fit.result.labels.get(name) == label else MISSING
            for fit in fits
        ]
        rows.append([label if label == name else f"{label} ({name})", *cells])
    rows.append(["Warnings", *map(warnings_cell, fits)])
    job = fits[0].job
    missed = about_missed_ends({_name(fit, fits): fit for fit in fits})
    return card(
        alert(missed, "warning") if missed else None,
        _verdict(fits),
        probabilities_section(fits),
        *_charts(fits),
        table(["Fit", *(link(_name(fit, fits), f"/fits/{fit.job.id}") for fit in fits)], rows),
        title=[f"{job.region}: fits side by side ", simulated_badge(job.simulated)],
        note=note,
        className="side-by-side",
    )
