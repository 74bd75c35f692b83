"""One region's filtered fits, ranked by likelihood."""

from collections.abc import Mapping

from dash import html
from dash.development.base_component import Component

from flatcurve.components.fits.stored import StoredFit
from flatcurve.components.widgets import table
from flatcurve.core.errors import InputError
from flatcurve.inference.comparing.likelihoods import rank_by_evidence
from flatcurve.inference.wording import MISSING, listed, log_likelihood_in_words

_TRUST = (
    "The log-likelihood says how well a model predicts each report from those before it, and "
    "higher is better. It is averaged over the priors, so a wider prior lowers it. After ± stands "
    "its Monte Carlo error. The best of these models may still fit badly."
)


def likelihoods_section(named: Mapping[str, StoredFit]) -> Component | None:
    results = {name: fit.result for name, fit in named.items() if not fit.distance}
    if not results:
        return None
    parts: list[Component] = [html.H3("Which model do the data favour, by likelihood?")]
    if len(results) > 1:
        try:
            choice = rank_by_evidence(results)
        except InputError as error:
            parts.append(html.P(str(error)))
        else:
            rows = [
                [
                    one.name,
                    log_likelihood_in_words(one.evidence.log_likelihood, one.evidence.error),
                    log_likelihood_in_words(one.gap, one.error) if place else MISSING,
                ]
                for place, one in enumerate(choice.standings)
            ]
            headers = ["Fit", "Log-likelihood", "Behind the best by"]
            parts += [
                html.P(html.Strong(choice.verdict)),
                table(headers, rows, (1, 2), className="quantities"),
                html.P(_TRUST, className="muted"),
            ]
    if others := [name for name in named if name not in results]:
        words = (
            f"Not ranked: {listed(others)}. A distance from the data cannot be set against a "
            "likelihood. To rank a model here, give it a [likelihood] table and fit it by the "
            "particle filter."
        )
        parts.append(html.P(words, className="muted"))
    return html.Div(parts, className="stack likelihoods")
