"""The estimates, as a table and as posteriors."""

from typing import Any

import numpy as np
from dash import html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.charts.panels import drawn, panel_grid, panels
from flatcurve.components.figures.fitted import paired, with_histograms
from flatcurve.components.figures.pairs import corner_height
from flatcurve.components.figures.posterior import corner, marginal, marginal_tile
from flatcurve.components.fits.stored import StoredFit
from flatcurve.inference.quantiles import Estimate
from flatcurve.inference.wording import MISSING, figure, rounded

_MOST_IN_CORNER = 10
_COLUMN = 115  # pixels, so that the labels of pairs do not overlap
_MOST_TILES = 10  # two rows


def interval(estimate: Estimate) -> str:
    _, low, high = rounded(estimate)
    if estimate.q025 is None:
        return MISSING
    return f"{low} or more" if estimate.q975 is None else f"{low} to {high}"


def between(first: str, last: str) -> str:
    """Two days in words, with a year that they share given once."""
    day, _, year = first.rpartition(" ")
    shared = len(year) == 4 and day != "day" and last.endswith(year)
    return f"{day if shared else first} to {last}"


def is_a_day(fit: StoredFit, name: str) -> bool:
    return name in fit.model.description.fit.falls_below


def unit_of(fit: StoredFit, name: str) -> str:
    """A quantity's unit, or none for a day, which is shown as a date."""
    return "" if is_a_day(fit, name) else fit.result.units[name]


def is_disputed(fit: StoredFit, name: str) -> bool:
    """Whether a quantity has no estimate because the counts or the transitions contradict it."""
    return fit.result.has_estimates and name not in fit.result.particles


def basis(fit: StoredFit, name: str) -> Component | None:
    """A badge for a value that does not come from the counts."""
    entry = fit.model.description.parameters.get(name)
    if entry and entry.assumed:
        return ui.badge("Assumed")
    if name in fit.result.prior_only:
        return ui.badge("Prior only", "warning")
    return None


def in_words(fit: StoredFit, name: str) -> tuple[str, str]:
    """A quantity's median and its interval. A day on which something may never happen is a date."""
    estimate = fit.result.parameters[name]
    if fit.result.withheld or is_disputed(fit, name):
        return "Withheld", MISSING
    if not is_a_day(fit, name):
        return rounded(estimate)[0], interval(estimate)
    median, first, last = (
        None if day is None else fit.day_in_words(day)
        for day in (estimate.median, estimate.q025, estimate.q975)
    )
    spread = between(first, last) if first and last else f"{first} or later"
    return median or "Not in this window", spread if first else MISSING


def quantity(fit: StoredFit, name: str, badged: bool = True) -> Component:
    description, result = fit.model.description, fit.result
    entry = description.parameters.get(name) or description.derived.get(name)
    label, unit = result.labels[name], unit_of(fit, name)
    words: list[Any] = [html.Strong(label, title=f"{name} in files and commands")]
    words += [f", {unit} " if unit else " ", basis(fit, name) if badged else None]
    explained = ui.hint(fit.in_labels(entry.help)) if entry and entry.help else None
    return html.Div([*words, explained])


def true_value(fit: StoredFit, name: str) -> Any:
    estimate, truth = fit.result.parameters[name], fit.result.truth.get(name)
    if truth is None:
        return MISSING
    words = fit.day_in_words(truth) if is_a_day(fit, name) else figure(truth, 4)
    if estimate.q025 is None:
        return words
    if estimate.q025 <= truth <= (np.inf if estimate.q975 is None else estimate.q975):
        return [words, " ", ui.badge("inside", "success")]
    return [words, " ", ui.badge("outside", "warning")]


def _estimated(fit: StoredFit) -> list[str]:
    """The findings for the table. With drift, a charted output needs no row."""
    charted = fit.model.description.fit.track if fit.roles.drifting else ()
    return [name for name in fit.roles.found if name not in charted]


def estimates(fit: StoredFit) -> Component | None:
    if not _estimated(fit) or fit.result.withheld:
        return None
    note, shown = _table(fit)
    return ui.card(shown, title="Estimates", note=note, id="result-estimates")


def _table(fit: StoredFit) -> tuple[str, Component]:
    """The note on how to read the table of estimates, and that table."""
    result = fit.result
    found = [(name, result.parameters[name]) for name in fit.roles.found]
    columns: dict[str, list[Any]] = {"Quantity": [quantity(fit, name) for name, _ in found]}
    columns["Median" if fit.has_posterior else "Best value"] = [
        html.Strong(in_words(fit, name)[0]) for name, _ in found
    ]
    note = f"{fit.method.label} gives one best fit, and does not say how uncertain it is."
    if fit.has_posterior:
        columns["95% interval"] = [in_words(fit, name)[1] for name, _ in found]
        note = "Given the model and the priors, each lies in its interval with probability 95%."
    if result.prior_only:
        note += " Of those marked “Prior only”, the counts say next to nothing."
    if any(is_disputed(fit, name) for name, _ in found):
        note += " The warnings above say why a value is withheld."
    if result.truth:
        columns["True value"] = [true_value(fit, name) for name, _ in found]
    columns["Prior" if fit.has_posterior else "Range searched"] = [
        str(result.priors.get(name, "Derived from the others")) for name, _ in found
    ]
    rows = zip(*columns.values(), strict=True)
    return note, ui.table(list(columns), rows, range(1, len(columns) - 1), className="estimates")


def _marginal(fit: StoredFit, name: str) -> Component:
    """The estimate in figures, over its histogram."""
    result, notes = fit.result, []
    if result.units[name] == "day" and fit.dated:
        notes.append(f"Day 0 is {fit.day_in_words(0)}.")
    lost = result.weights[~np.isfinite(result.particles[name])].sum() / result.weights.sum()
    if lost:
        cause = "it does not happen in the window" if is_a_day(fit, name) else "it has no value"
        notes.append(f"Not drawn: {figure(100 * lost, 2)}% of the weight, where {cause}.")
    label, unit = result.labels[name], unit_of(fit, name)
    median, spread = in_words(fit, name)
    value = (
        [f"{unit} ", html.Strong(median)] if unit == "day" else [html.Strong(median), f" {unit}"]
    )
    doubt = [f"95%: {spread}. " if notes else f"95%: {spread} "] * (spread != MISSING)
    caption = [
        html.H3(label),
        html.P([*value, " ", basis(fit, name)]),
        ui.hint("".join(doubt) + " ".join(notes)),
    ]
    tile = marginal_tile(marginal(result, name))
    chart = drawn(tile, name=f"posterior-{name}", height=110, label=f"Posterior: {label}")
    return html.Figure([html.Figcaption(caption), chart], className="panel")


def marginal_panels(fit: StoredFit, names: list[str]) -> Component:
    tiles = [_marginal(fit, name) for name in with_histograms(fit, names)]
    others = None
    if rest := tiles[_MOST_TILES:]:
        others = ui.folded(f"{len(rest)} more", panel_grid(rest, "tiles"), open=fit.standalone)
    return panels(tiles[:_MOST_TILES], "tiles", others, one_legend=True)


def marginals(fit: StoredFit) -> Component | None:
    if not (fit.has_posterior and _estimated(fit)):
        return None
    note = "How plausible each value is after seeing the data. The bar spans the 95% interval, "
    note += "with a dot at the median."
    if any(basis(fit, name) is not None for name in fit.roles.found):
        note += " One with a badge comes from its prior, and is not a finding."
    reading, shown = _table(fit)
    return ui.card(
        marginal_panels(fit, fit.roles.found),
        ui.folded("Estimates and priors, as a table", ui.hint(reading), shown, open=fit.standalone),
        title="Posteriors",
        note=note,
        id="result-estimates",
    )


def pairs(fit: StoredFit) -> Component | None:
    free = paired(fit)
    count = len(free)
    if not fit.has_posterior or count < 2:
        return None
    note = "A slanted cloud means that the data pin down a combination of two better than either."
    if count > _MOST_IN_CORNER:
        note += f" The first {_MOST_IN_CORNER} are shown."
    names, title = free[:_MOST_IN_CORNER], "Parameters in pairs"
    height = corner_height(len(names))
    chart = drawn(corner(fit.result, names), name="corner", height=height, label=title)
    size = {"minWidth": f"{60 + _COLUMN * len(names)}px", "maxWidth": f"{1.6 * height}px"}
    scroller = html.Div(html.Div(chart, style=size), className="corner", tabIndex=0)
    return ui.card(scroller, title=title, note=note)
