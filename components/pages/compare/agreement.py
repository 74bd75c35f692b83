"""One model, fitted to one region by several methods: do they find the same values?"""

from dash import html
from dash.development.base_component import Component

from flatcurve.components.fits.stored import StoredFit
from flatcurve.components.fits.words import method_label
from flatcurve.data.text import counted
from flatcurve.inference.comparing.differences import (
    agreement_by_parameter,
    differences,
    different_assumptions,
)
from flatcurve.inference.wording import listed


def agreement(fits: list[StoredFit]) -> Component | None:
    if not (shared := agreement_by_parameter(fits)):
        return None
    methods = listed([method_label(fit.job) for fit in fits])
    estimated = f"{counted(len(shared), 'parameter')} that each estimates"
    if apart := [f"“{fits[0].result.labels[name]}”" for name in shared if not shared[name]]:
        verdict = f"{methods} disagree on {listed(apart)}, of the {estimated}."
        alike = not different_assumptions(fits, one_region=True)
        why = f"The 95% intervals do not overlap there{', so at least one is too narrow' * alike}. "
    else:
        verdict, why = f"{methods} agree on the {estimated}.", "Their 95% intervals overlap. "
    if differing := differences(fits, one_region=True):
        why += f"The fits differ in {listed(differing)}. "
    if not all(fit.distance for fit in fits):
        why += (
            "A filter weighs each report by its likelihood, and the other methods go by a distance "
            "from the data, so neither score can rank the other."
        )
    return html.Div([html.P(verdict, className="result-summary"), html.P(why, className="muted")])
