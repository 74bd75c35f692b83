"""One region's fits side by side."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.charts.panels import panel, panels
from flatcurve.components.figures.curves import over_data
from flatcurve.components.figures.filtered import reports
from flatcurve.components.figures.fitted import title_of
from flatcurve.components.fits.stored import StoredFit
from flatcurve.components.fits.words import DISTANCES, method_label, told_apart
from flatcurve.components.pages.compare.probabilities import probabilities_section
from flatcurve.components.pages.compare.regions import (
    STEEPNESS,
    about_missed_ends,
    estimate_cell,
    fit_link,
    fixed_apart,
    heading,
    parameter_cell,
    warnings_cell,
)
from flatcurve.components.pages.compare.verdicts import agreement, likelihoods_section
from flatcurve.components.theme import MEASURE_LABELS
from flatcurve.inference.comparing.differences import (
    by_several_methods,
    compared_in_words,
    differences,
    different_assumptions,
    window_in_words,
)
from flatcurve.inference.comparing.rankings import nearest_first
from flatcurve.inference.wording import MISSING, figure, listed

MOST_RIVALS = 4


def _name(fit: StoredFit, fits: list[StoredFit]) -> str:
    apart = told_apart(other.job for other in fits).get(fit.job.id)
    alike = all(not other.distance and other.job.method == fit.job.method for other in fits)
    name = fit.job.model + f", {method_label(fit.job)}" * (not alike)
    name += f" ({apart})" * bool(apart)
    return name + " (cancelled)" * fit.result.cancelled


def _verdict(fits: list[StoredFit]) -> Component | None:
    if len(fits := [fit for fit in fits if fit.distance]) < 2:
        return None
    if differing := differences(fits, one_region=True):
        words = f"These fits differ in {listed(differing)}, so their distances cannot be compared."
        return ui.alert(words, "warning")
    nearest = list(nearest_first({_name(fit, fits): fit.result for fit in fits}).items())
    if len(nearest) < 2:
        return None
    others = listed([f"{figure(distance)} for {name}" for name, distance in nearest[1:]])
    return html.P(
        f"The run nearest the data is from {nearest[0][0]}, at a distance of "
        f"{figure(nearest[0][1])}, against {others}. More free parameters make that easier."
    )


def _charts(fits: list[StoredFit]) -> list[Component]:
    rows = []
    for source in MEASURE_LABELS:
        having = [(fit, m) for fit in fits for m in fit.result.curves if fit.source_of(m) == source]
        if not any(measure in fit.compared for fit, measure in having):
            continue
        # Fresh runs have no bands of new counts, so running totals are all that both kinds share.
        new = all(fit.result.has_paths and measure in fit.compared for fit, measure in having)
        curves = [fit.result.curves[measure] for fit, measure in having]
        drawn = [c.new if new and c.new else c for c in curves]
        top = 1.08 * max(max(c.observed.max(), c.band.q975.max()) for c in drawn)
        row = []
        for fit, measure in having:
            chart = (reports if new else over_data)(fit.result, measure, fit.dated)
            chart["layout"]["yaxis"]["range"] = [0, top]
            title = title_of(fit, measure) if new else MEASURE_LABELS[source]
            row.append(panel(f"{title}: {_name(fit, fits)}", chart))
        rows.append(panels(row))
    return rows


def _peak(fit: StoredFit, counted: str) -> Any:
    ahead = fit.result.extrapolation
    return estimate_cell(ahead.peak if ahead and fit.extrapolated == counted else None)


def _distance_rows(fits: list[StoredFit]) -> list[list[Any]]:
    if not any(fit.distance for fit in fits):
        return []
    kinds = [DISTANCES[fit.distance] if fit.distance else MISSING for fit in fits]
    reached = [figure(fit.result.distance) for fit in fits]
    return [["Distance", *kinds], ["Final epsilon, or error", *reached]]


def _extrapolated_rows(fits: list[StoredFit]) -> list[list[Any]]:
    if not (ending := [fit for fit in fits if not fit.roles.drifting]):
        return []
    ahead = [fit.result.extrapolation for fit in fits]
    return [
        *(
            [f"Most {counted} at once", *(_peak(fit, counted) for fit in fits)]
            for counted in dict.fromkeys(fit.extrapolated for fit in ending)
        ),
        [STEEPNESS, *(estimate_cell(a.steepness if a else None) for a in ahead)],
    ]


def _parameter_rows(fits: list[StoredFit]) -> list[list[Any]]:
    """A row for each parameter, shared only where the name, the label and the unit agree."""
    quantities = dict.fromkeys(
        (name, heading(fit, name))
        for fit in fits
        for name in (*fit.roles.found, *fit.roles.assumed, *fixed_apart(fit, fits))
    )

    def cell(fit: StoredFit, name: str, title: str) -> Any:
        has_it = heading(fit, name) == title and name not in fit.roles.starting
        return parameter_cell(fit, name) if has_it else MISSING

    return [[title, *(cell(fit, name, title) for fit in fits)] for name, title in quantities]


def _about_assumptions(fits: list[StoredFit]) -> Component | None:
    if not (differing := different_assumptions(fits, one_region=True)):
        return None
    words = f"These fits differ in {listed(differing)}, which can change the estimates"
    return ui.alert(f"{words}, and which fit comes first.", "warning")


def models_side_by_side(fits: list[StoredFit]) -> Component:
    note = f"Only {MOST_RIVALS} of its fits are shown." if len(fits) > MOST_RIVALS else None
    fits = fits[:MOST_RIVALS]
    rows: list[list[Any]] = [
        ["Window", *map(window_in_words, fits)],
        ["Compared with", *map(compared_in_words, fits)],
        *_distance_rows(fits),
        *_extrapolated_rows(fits),
        *_parameter_rows(fits),
        ["Warnings", *map(warnings_cell, fits)],
    ]
    job = fits[0].job
    named = {_name(fit, fits): fit for fit in fits}
    missed, by_methods = about_missed_ends(named), by_several_methods(fits)
    return ui.card(
        ui.alert(missed, "warning") if missed else None,
        _about_assumptions(fits),
        agreement(fits) if by_methods else None,
        _verdict(fits),
        probabilities_section([fit for fit in fits if fit.distance]),
        None if by_methods else likelihoods_section(named),
        *_charts(fits),
        ui.table(["Fit", *(fit_link(_name(fit, fits), fit) for fit in fits)], rows),
        title=[f"{job.region}: fits side by side ", ui.simulated_badge(job.simulated)],
        note=note,
        className="side-by-side",
    )
