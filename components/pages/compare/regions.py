"""Regions side by side: curves, the steepness ranking, small multiples and the table."""

from collections.abc import Iterable
from typing import Any

from dash import html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.charts.panels import drawn, plot
from flatcurve.components.figures import regions as figures
from flatcurve.components.figures.curves import thumbnail
from flatcurve.components.figures.fitted import title_of
from flatcurve.components.fits.stored import StoredFit
from flatcurve.components.fits.words import labelled
from flatcurve.components.pages.compare.choice import family_in_words
from flatcurve.components.result.estimates import basis, in_words, interval, unit_of
from flatcurve.components.result.steepness import steepness_panels
from flatcurve.components.theme import MEASURE_COLOURS
from flatcurve.data.text import counted
from flatcurve.inference.comparing.differences import differences
from flatcurve.inference.comparing.rankings import highest_rt_first, reaches, steepest_first
from flatcurve.inference.quantiles import Estimate
from flatcurve.inference.wording import MISSING, figure, listed, rounded, setting, with_interval

_MOST_THUMBNAILS = 48
_TILE_HEIGHT = 170
STEEPNESS = "Steepness, people a day"


def regions_together(fits: list[StoredFit]) -> list[Component | None]:
    named = labelled(fits)
    results = {label: fit.result for label, fit in named.items()}
    job = fits[0].job
    heading = html.H2([family_in_words(job), " ", ui.simulated_badge(job.simulated)])
    if all(fit.roles.drifting for fit in fits):
        return [heading, *_with_drift(named)]
    ranked = steepest_first(results)
    named = {label: named[label] for label in [*ranked, *named]}
    return [
        heading,
        html.P(_summary(ranked), className="result-summary") if len(ranked) > 1 else None,
        *_cautions(named, list(ranked)),
        _curves(named),
        ui.card(steepness_panels(fits), title="Steepness") if ranked else None,
        _thumbnails(named),
        _table(named),
    ]


def _with_drift(named: dict[str, StoredFit]) -> list[Component | None]:
    """The regions ranked by their last Rt, since an outbreak with drift has no end to run on to."""
    last = highest_rt_first({label: fit.result for label, fit in named.items()})
    known, named = list(last), {label: named[label] for label in [*last, *named]}
    summary = None
    if len(known) > 1:
        high, low = last[known[0]], last[known[-1]]
        words = (
            f"On its last day, {known[0]} has the highest Rt, at {with_interval(high)}, and "
            f"{known[-1]} the lowest, at {with_interval(low)}."
        )
        words += " Their intervals overlap, so the order is uncertain." * reaches(low, high)
        summary = html.P(words, className="result-summary")
    cautions = []
    if differing := differences(list(named.values())):
        cautions.append(f"These fits differ in {listed(differing)}, which can change the order.")
    if missed := _warned_of("misses-data", named):
        cautions.append(f"The model misses the data in {missed}.")
    why = "In this model transmission drifts, so there is no steepness to rank by."
    return [
        summary,
        ui.muted(why),
        *(ui.alert(words, "warning") for words in cautions),
        _thumbnails(named, "first"),
        _drift_table(named),
    ]


def _summary(ranked: dict[str, Estimate]) -> str:
    first, *others = ranked
    steepest, flattest = with_interval(ranked[first]), with_interval(ranked[others[-1]])
    words = f"{first} has the steepest curve, at {steepest}, and {others[-1]} the flattest, at "
    near = sum(reaches(ranked[label], ranked[first]) for label in others)
    doubt = f" The order is uncertain: {first}'s interval overlaps {counted(near, 'other')}."
    return f"{words}{flattest}." + doubt * bool(near)


def _warned_of(code: str, named: dict[str, StoredFit]) -> str:
    found = [k for k, fit in named.items() if any(w.code == code for w in fit.result.warnings)]
    return "every fit here" if len(found) == len(named) > 1 else listed(found)


def about_missed_ends(named: dict[str, StoredFit]) -> str:
    if not (found := [label for label, fit in named.items() if fit.result.misses_the_end]):
        return ""
    where = "every fit here" if len(found) == len(named) > 1 else listed(found)
    if all(named[label].roles.drifting for label in found):
        return f"The last weeks are missed in {where}, so there is no Rt for the last day."
    return (
        f"The last weeks are missed in {where}: there the peak, the duration and the curve past "
        "the data are the model's alone, and say nothing of the outbreak today."
    )


def _cautions(named: dict[str, StoredFit], ranked: list[str]) -> list[Component]:
    shown = []
    if differing := differences(list(named.values())):
        shown.append(f"These fits differ in {listed(differing)}, which can change the ranking.")
    if early := _warned_of("not-peaked", named):
        shown.append(f"The steepness rests on the priors where there is no peak yet: {early}.")
    if missed := _warned_of("misses-data", named):
        shown.append(
            f"The model misses the data in {missed}. These figures describe the fitted curves, "
            f"which you can hold against the counts under Every fit. {about_missed_ends(named)}"
        )
    if unranked := [label for label in named if label not in ranked]:
        shown.append(
            f"Not ranked, as the fitted outbreak has no end to measure: {listed(unranked)}."
        )
    return [ui.alert(words, "warning") for words in shown]


def _curves(named: dict[str, StoredFit]) -> Component | None:
    results, first = {label: fit.result for label, fit in named.items()}, next(iter(named.values()))
    if not any(result.extrapolation for result in results.values()):
        return None
    regions = {label: fit.job.region for label, fit in named.items()}
    chart = figures.infection_curves(results, first.dated, first.extrapolated, regions)
    return ui.card(
        drawn(chart, name="infection-curves", height=420),
        title="Infection curves",
        note="Each fitted model's median, run on until no infection remains. It is not a forecast. "
        "Click a name to hide it, or double-click to see it alone.",
    )


def _thumbnails(named: dict[str, StoredFit], which: str = "steepest") -> Component:
    shown = [(label, fit) for label, fit in named.items() if fit.result.curves][:_MOST_THUMBNAILS]
    tiles = [
        html.Div([fit_link(label, fit), plot(thumbnail(fit.result, fit.dated), _TILE_HEIGHT)])
        for label, fit in shown
    ]
    measures = dict.fromkeys((m, title_of(fit, m)) for _, fit in shown for m in fit.compared)
    key = [html.Span(title, **ui.swatch(MEASURE_COLOURS[measure])) for measure, title in measures]
    note = "Points are the data, lines the model's median, and bands hold 95% of its runs."
    if len(named) > _MOST_THUMBNAILS:
        note += f" The {which} {_MOST_THUMBNAILS} are drawn; the table has them all."
    return ui.card(
        html.Div(key, className="row small"),
        html.Div(tiles, className="grid thumbnails"),
        title="Every fit",
        note=note,
    )


def fit_link(label: str, fit: StoredFit) -> Component:
    return ui.link(label, f"/fits/{fit.job.id}")


def estimate_cell(estimate: Estimate | None) -> Any:
    return _cell(rounded(estimate)[0], interval(estimate)) if estimate else MISSING


def heading(fit: StoredFit, name: str) -> str:
    """A quantity's label and its unit, if the fit has it."""
    if name in fit.result.parameters:
        words = fit.result.labels[name], unit_of(fit, name)
    elif entry := fit.model.description.parameters.get(name):
        words = entry.label, entry.unit
    else:
        return ""
    return ", ".join(filter(None, words))


def fixed_apart(fit: StoredFit, fits: Iterable[StoredFit]) -> list[str]:
    """The parameters that a fit was told to fix, at values that its model's other fits lack."""
    others = [other.result.fixed for other in fits if other.job.model == fit.job.model]
    return [
        name
        for name, value in fit.spec.fixed.items()
        if any(fixed.get(name) != value for fixed in others)
    ]


def parameter_cell(fit: StoredFit, name: str) -> Any:
    if name in fit.result.parameters:
        cell, badge = _cell(*in_words(fit, name)), basis(fit, name)
    elif name in fit.result.fixed:
        cell, badge = setting(fit.result.fixed[name]), ui.badge("Fixed")
    else:
        return MISSING
    return cell if badge is None else html.Div([html.Div(cell), badge])


def _cell(median: str, spread: str) -> Any:
    return median if spread == MISSING else [median, html.Div(spread, className="help")]


def warnings_cell(fit: StoredFit) -> Any:
    codes = dict.fromkeys(caution.code for caution in fit.result.warnings)
    at_the_end = {"misses-data": "Misses the last weeks"}
    names = _WARNINGS | at_the_end if fit.result.misses_the_end else _WARNINGS
    badges = [ui.badge(names.get(code, code), "warning") for code in codes]
    return html.Div(badges or "None", className="row badges")


_WARNINGS = {
    "outdated": "Needs a refit",
    "collapsed": "Collapsed",
    "low-ess": "Small sample",
    "prior-bound": "At a prior's bound",
    "assumption-left": "Far from an assumption",
    "not-peaked": "No peak yet",
    "misses-data": "Misses the data",
    "weakly-identified": "Weakly identified",
    "stopped-early": "Stopped early",
    "not-converged": "Not converged",
    "stuck-chain": "Stuck chain",
    "fizzles": "Often dies out",
    "incomplete": "Last days left out",
    "few-particles": "Few particles in places",
    "lost-filters": "Filters lost",
    "few-counts": "Too few counts",
    "exhausted": "Few still susceptible",
}


def _table(named: dict[str, StoredFit]) -> Component:
    fits = named.values()
    names = {
        name: heading(fit, name)
        for fit in fits
        for name in (*fit.result.parameters, *fixed_apart(fit, fits))
    }
    rows, measured = [], any(fit.distance for fit in fits)
    for label, fit in named.items():
        result, ahead = fit.result, fit.result.extrapolation
        extrapolated = (ahead.steepness, ahead.peak, ahead.duration) if ahead else (None,) * 3
        cells = [*map(estimate_cell, extrapolated), *(parameter_cell(fit, n) for n in names)]
        cells += [figure(result.distance)] * measured
        rows.append([fit_link(label, fit), *cells, warnings_cell(fit)])
    headers = ["Region", STEEPNESS, "Peak, people", "Days it lasts", *names.values()]
    headers += ["Distance"] * measured + ["Warnings"]
    return _table_card(headers, rows)


def _drift_table(named: dict[str, StoredFit]) -> Component:
    labels = {n: heading(fit, n) for fit in named.values() for n in fit.roles.found}
    rows = [
        [
            fit_link(label, fit),
            fit.day_in_words(len(fit.result.dates) - 1),
            *(parameter_cell(fit, name) for name in labels),
            warnings_cell(fit),
        ]
        for label, fit in named.items()
    ]
    return _table_card(["Region", "Last day", *labels.values(), "Warnings"], rows)


def _table_card(headers: list[str], rows: list[list[Any]]) -> Component:
    return ui.card(
        ui.table(headers, rows, range(1, len(headers) - 1), className="compare-table"),
        title="Table",
        note="Medians, with their 95% intervals below.",
    )
