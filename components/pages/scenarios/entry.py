"""The way from a fit's page to its scenarios."""

from dash.development.base_component import Component

from flatcurve.components.pages.result.stored import StoredFit
from flatcurve.components.widgets import ButtonKind, link
from flatcurve.inference.scenarios.baseline import why_no_scenarios


def scenarios_link(fit: StoredFit) -> Component | None:
    if why_no_scenarios(fit.model, fit.result):
        return None
    kind: ButtonKind = "primary" if fit.has_posterior else "secondary"
    label = "Flatten this curve" if fit.result.present else "Try what-if scenarios"
    return link(label, f"/fits/{fit.job.id}/scenarios", button=kind)
