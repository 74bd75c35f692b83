"""One model, fitted to one region by several methods: do they find the same values?"""

from dash import html
from dash.development.base_component import Component

from flatcurve.components.fits.stored import StoredFit
from flatcurve.components.fits.words import method_label
from flatcurve.components.pages.compare.choice import (
    differences,
    different_assumptions,
    model_numbers,
)
from flatcurve.data.text import counted
from flatcurve.inference.quantiles import Estimate
from flatcurve.inference.wording import listed


def by_several_methods(fits: list[StoredFit]) -> bool:
    """Whether these are fits of one model, each by a method of its own."""
    return len({fit.job.method for fit in fits}) == len(fits) and not any(model_numbers(fits))


def _overlap(estimates: list[Estimate]) -> bool:
    """A best value with no interval must lie inside the others'."""
    ends = [
        (one.median, one.median) if one.q025 is None else (one.q025, one.q975) for one in estimates
    ]
    return max(low or 0 for low, _ in ends) <= min(high or 0 for _, high in ends)


def agreement(fits: list[StoredFit]) -> Component | None:
    results = [fit.result for fit in fits]
    shared = {
        results[0].labels[name]: [result.parameters[name] for result in results]
        for name in results[0].priors
        if all(name in fit.roles.found and name not in fit.result.prior_only for fit in fits)
    }
    if not shared:
        return None
    methods = listed([method_label(fit.job) for fit in fits])
    estimated = f"{counted(len(shared), 'parameter')} that each estimates"
    if apart := [f"“{label}”" for label, found in shared.items() if not _overlap(found)]:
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
