"""The estimates, as a table and as posteriors."""

from typing import Any

import numpy as np
from dash import html
from dash.development.base_component import Component

from components.figures.posterior import corner, marginal
from components.result.panels import drawn, panels
from components.result.stored import StoredFit
from components.widgets import card, table
from inference.result import Estimate
from inference.wording import MISSING, figure, rounded

_MOST_IN_CORNER = 10


def interval(estimate: Estimate) -> str:
    _, low, high = rounded(estimate)
    return MISSING if estimate.q025 is None else f"{low} to {high}"


def _quantity(fit: StoredFit, name: str) -> Component:
    description, result = fit.model.description, fit.result
    entry = description.parameters.get(name) or description.derived.get(name)
    label, unit = result.labels[name], result.units[name]
    words: list[Any] = [html.Strong(label), f", {unit} " if unit else " "]
    words.append(html.Code(name) if name != label else None)
    return html.Div(
        [*words, html.P(entry.help, className="help") if entry and entry.help else None]
    )


def _truth(estimate: Estimate, truth: float | None) -> Any:
    if truth is None or estimate.q025 is None or estimate.q975 is None:
        return figure(truth, 4)
    if estimate.q025 <= truth <= estimate.q975:
        return [figure(truth, 4), " ", html.Span("inside", className="badge success")]
    return [figure(truth, 4), " ", html.Span("outside", className="badge warning")]


def estimates(fit: StoredFit) -> Component | None:
    result = fit.result
    if not result.parameters:
        return None
    found = result.parameters.items()
    columns: dict[str, list[Any]] = {"Quantity": [_quantity(fit, name) for name, _ in found]}
    columns["Median" if fit.has_posterior else "Best value"] = [
        html.Strong(rounded(estimate)[0]) for _, estimate in found
    ]
    note = "Least squares gives one best fit, and does not say how uncertain it is."
    if fit.has_posterior:
        columns["95% interval"] = [interval(estimate) for _, estimate in found]
        note = "Given the model and the priors, each lies in its interval with probability 95%."
    if result.truth:
        columns["True value"] = [_truth(e, result.truth.get(name)) for name, e in found]
    columns["Prior" if fit.has_posterior else "Range searched"] = [
        str(result.priors.get(name, "Derived from the others")) for name, _ in found
    ]
    rows = zip(*columns.values(), strict=True)
    shown = table(list(columns), rows, range(1, len(columns) - 1), id="result-estimates")
    return card(shown, title="Estimates", note=note)


def marginals(fit: StoredFit) -> Component | None:
    if not fit.has_posterior:
        return None
    charts = [
        drawn(marginal(fit.result, name), name=f"posterior-{name}", height=230)
        for name, values in fit.result.particles.items()
        if np.isfinite(values).any()
    ]
    return card(
        panels(charts, "narrow"),
        title="Posteriors",
        note="A posterior shows how plausible each value is after seeing the data. The bar under "
        "it spans the 95% interval, with a dot at the median.",
    )


def pairs(fit: StoredFit) -> Component | None:
    count = len(fit.result.priors)
    if not fit.has_posterior or count < 2:
        return None
    note = "A slanted cloud means that the data pin down a combination of two better than either."
    if count > _MOST_IN_CORNER:
        note += f" The first {_MOST_IN_CORNER} are shown."
    names = list(fit.result.priors)[:_MOST_IN_CORNER]
    height = 70 + len(names) * max(170 - 10 * len(names), 100)
    chart = drawn(corner(fit.result, names), name="corner", height=height)
    size = {"minWidth": f"{95 * len(names)}px", "maxWidth": f"{1.6 * height}px"}
    scroller = html.Div(html.Div(chart, style=size), className="corner", tabIndex=0)
    return card(scroller, title="Parameters in pairs", note=note)
