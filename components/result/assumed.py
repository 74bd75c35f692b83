"""What a fit with drift took as given, and the values that it only started from."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.fits.stored import StoredFit
from flatcurve.components.result.actions import settings_link
from flatcurve.components.result.estimates import in_words, marginal_panels, quantity, true_value
from flatcurve.inference.wording import setting


def _held(fit: StoredFit) -> list[str]:
    """The assumed parameters taken as exact, less those with no bearing on these counts."""
    return [
        name
        for name, entry in fit.model.description.parameters.items()
        if entry.assumed
        and name in fit.result.fixed
        and name not in fit.roles.drifting
        and (name in fit.spec.fixed or fit.spec.free is not None or not entry.prior)
    ]


def _rows(fit: StoredFit, names: list[str]) -> list[list[Any]]:
    return [[quantity(fit, name, badged=False), *in_words(fit, name)] for name in names]


def assumed_values(fit: StoredFit) -> Component | None:
    result, found = fit.result, fit.roles
    if not found.drifting:
        return None
    rows = _rows(fit, found.assumed)
    rows += [
        [quantity(fit, name, badged=False), setting(result.fixed[name]), "Taken as exact"]
        for name in _held(fit)
    ]
    words = fit.in_labels(fit.model.description.fit.note)
    parts: list[Component | None] = [html.P(words, className="prose")] if words else []
    if rows:
        headers = ["Assumption", "Value", "Doubt (95%)"]
        parts.append(ui.table(headers, rows, (1, 2), id="result-assumed", className="quantities"))
    if rows and not fit.standalone:
        step = settings_link(fit.job, fit.spec, fit.observations, "Change the assumptions", True)
        parts.append(ui.row(step))
    if found.assumed and fit.has_posterior:
        parts.append(ui.folded("The draws of each assumption", marginal_panels(fit, found.assumed)))
    if found.starting:
        day = fit.day_in_words(0)
        why = ui.hint(f"These describe {day} only, and say nothing of today.")
        headers = ["On the first day", "Median", "95% interval"]
        rows = _rows(fit, found.starting)
        if result.truth:
            headers.append("True value")
            for row, name in zip(rows, found.starting, strict=True):
                row.append(true_value(fit, name))
        shown = ui.table(headers, rows, (1, 2, 3), className="quantities")
        parts.append(ui.folded("Where the model started", why, shown))
    note = "The counts cannot show these. Where one has a range, every band allows for it."
    return ui.card(*parts, title="Assumptions", note=note) if parts else None
