"""Verdicts on one region's fits: whether methods agree, and which likelihood is highest."""

from collections.abc import Mapping

from dash import html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.fits.stored import StoredFit
from flatcurve.components.fits.words import method_label
from flatcurve.core.errors import InputError
from flatcurve.data.text import counted
from flatcurve.inference.comparing.differences import (
    agreement_by_parameter,
    differences,
    different_assumptions,
)
from flatcurve.inference.comparing.likelihoods import LikelihoodChoice, rank_by_evidence
from flatcurve.inference.wording import MISSING, listed, log_likelihood_in_words

_TRUST = (
    "The log-likelihood says how well a model predicts each report from those before it, and "
    "higher is better. It is averaged over the priors, so a wider prior lowers it. After ± stands "
    "its Monte Carlo error. The best of these models may still fit badly."
)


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
    return html.Div([html.P(verdict, className="result-summary"), ui.muted(why)])


def likelihoods_section(named: Mapping[str, StoredFit]) -> Component | None:
    results = {name: fit.result for name, fit in named.items() if not fit.distance}
    if not results:
        return None
    parts: list[Component] = [html.H3("Which model do the data favour, by likelihood?")]
    if len(results) > 1:
        try:
            parts += _ranking(rank_by_evidence(results))
        except InputError as error:
            parts.append(html.P(str(error)))
    if others := [name for name in named if name not in results]:
        words = (
            f"Not ranked: {listed(others)}. A distance from the data cannot be set against a "
            "likelihood. To rank a model here, give it a [likelihood] table and fit it by the "
            "particle filter."
        )
        parts.append(ui.muted(words))
    return html.Div(parts, className="stack likelihoods")


def _ranking(choice: LikelihoodChoice) -> list[Component]:
    rows = [
        [
            ranked.name,
            log_likelihood_in_words(ranked.evidence.log_likelihood, ranked.evidence.error),
            log_likelihood_in_words(ranked.gap, ranked.error) if place else MISSING,
        ]
        for place, ranked in enumerate(choice.standings)
    ]
    headers = ["Fit", "Log-likelihood", "Behind the best by"]
    shown = ui.table(headers, rows, (1, 2), className="quantities")
    return [html.P(html.Strong(choice.verdict)), shown, ui.muted(_TRUST)]
