"""The sections of a result, in order, for its page and its HTML report alike.

A section looks at the fit, and returns None if it does not apply. It goes by what the result
holds, and never by the method's name. Controls that need a server have the class `live-only`.

Those that stand open must fit on two screens. Any other is a card that opens `on_request`.
"""

from collections.abc import Callable
from typing import Any

from dash import html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.charts.saving import (
    chart_saver,
    chart_titles,
    descendants,
    without_save_buttons,
)
from flatcurve.components.fits.stored import StoredFit
from flatcurve.components.result import assumed, curves, diagnostics, estimates, filtered, overview
from flatcurve.components.result.briefing import briefing
from flatcurve.components.result.forecast import forecast_after
from flatcurve.components.scenarios.report import scenarios_section

Section = Callable[[StoredFit], Component | None]


def on_request(
    key: str,
    section: Section,
    hint: str | Callable[[StoredFit], str],
    unless: Callable[[StoredFit], bool] = lambda _: False,
) -> Section:
    """Fold a titled card down to its title and a hint. `?open=KEY` opens it."""

    def folded_card(fit: StoredFit) -> Component | None:
        card: Any = section(fit)
        if card is None or fit.standalone or unless(fit):
            return card
        heading, *content = card.children
        title, note = heading.children
        words = hint if isinstance(hint, str) else hint(fit)
        props: dict[str, Any] = {"data-fold": key}
        props |= {"id": card.id} if hasattr(card, "id") else {}
        summary = html.Summary([title, html.Span(words, className="muted")])
        parts, is_open = [summary, ui.stack(note, *content)], key in fit.query.getlist("open")
        return html.Details(parts, className="card folded", open=is_open, **props)

    return folded_card


def _followed(fit: StoredFit) -> str:
    labels = [fit.result.labels[name] for name in fit.model.description.fit.track]
    return "; ".join(labels) or "Other counts that the model gives"


def _drifts(fit: StoredFit) -> bool:
    return bool(fit.roles.drifting)


def _found_nothing(fit: StoredFit) -> bool:
    return not (fit.result.has_estimates or fit.result.withheld)


SECTIONS: list[Section] = [
    briefing,
    overview.summary,
    overview.cautions,
    overview.assumptions,
    overview.terms,
    curves.counts_alone,
    curves.model_and_data,
    filtered.model_and_reports,
    lambda fit: filtered.course(fit) if _drifts(fit) else None,  # its Rt is then the answer
    lambda fit: estimates.marginals(fit) or estimates.estimates(fit),
    on_request("time", curves.tracks, _followed),
    on_request("time", lambda fit: None if _drifts(fit) else filtered.course(fit), _followed),
    scenarios_section,
    on_request("forecast", forecast_after, "The next two weeks, from the counts alone"),
    on_request("end", curves.extrapolation, "The fitted curve, run on past the data"),
    on_request("assumptions", assumed.assumed_values, "What the counts cannot show"),
    on_request("pairs", estimates.pairs, "Which estimates depend on each other"),
    on_request("search", diagnostics.search, "Whether other values fit as well"),
    on_request("convergence", diagnostics.convergence, "Whether the estimates had settled"),
    on_request("chains", diagnostics.chains, "Whether they agree", unless=_found_nothing),
    on_request("filters", filtered.filters, "Whether they kept up with the counts"),
    on_request("distance", diagnostics.phases_and_pilot, "How near a run had to come"),
    on_request("made", overview.provenance, "Data, window, method and fixed values"),
]


def sections(fit: StoredFit) -> list[Component]:
    """The sections that apply to this fit. `saver` gives the control that saves their charts."""
    return without_save_buttons([p for section in SECTIONS if (p := section(fit)) is not None])


def saver(shown: list[Component]) -> Component | None:
    titles: dict[str, list[str]] = {}
    for section in shown:
        headings: list[Any] = [node for node in descendants(section) if isinstance(node, html.H2)]
        if charts := chart_titles(section):
            titles[str(headings[0].children) if headings else f"Part {len(titles) + 1}"] = charts
    return chart_saver(titles)
