"""The sections of a result, in order, for its page and its HTML report alike.

A section looks at the fit, and returns None if it does not apply. It goes by what the result
holds, and never by the method's name. Controls that need a server have the class `live-only`.
"""

from collections.abc import Callable

from dash.development.base_component import Component

from components.forecast.panel import forecast_after
from components.result import assumed, curves, diagnostics, estimates, filtered, overview
from components.result.stored import StoredFit
from components.scenarios.report import scenarios_section

Section = Callable[[StoredFit], Component | None]

SECTIONS: list[Section] = [
    overview.summary,
    overview.cautions,
    overview.assumptions,
    overview.terms,
    curves.counts_alone,
    curves.model_and_data,
    filtered.model_and_reports,
    curves.tracks,
    filtered.course,
    scenarios_section,
    estimates.estimates,
    estimates.marginals,
    estimates.pairs,
    assumed.assumed_values,
    diagnostics.search,
    curves.extrapolation,
    forecast_after,
    diagnostics.convergence,
    diagnostics.chains,
    filtered.filters,
    diagnostics.phases_and_pilot,
    overview.provenance,
]


def sections(fit: StoredFit) -> list[Component]:
    """Those that apply to this fit."""
    return [shown for section in SECTIONS if (shown := section(fit)) is not None]
