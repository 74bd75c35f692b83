"""The page of one fit: it follows the fit while that runs, and then shows the result.

A result is a list of sections and a row of actions. Each takes the stored fit, and returns None
where it has nothing to show.
"""

from collections.abc import Callable

from dash import Dash, dcc, html
from dash.development.base_component import Component

from components.export import menu
from components.fit import polling
from components.forecast.panel import forecast_section
from components.result import actions, curves, diagnostics, estimates, following, overview
from components.result.stored import StoredFit, load_fit
from components.scenarios.entry import scenarios_link
from components.widgets import Query
from jobs.store import Job, Store

Part = Callable[[StoredFit], Component | None]

SECTIONS: list[Part] = [
    overview.summary,
    overview.warnings,
    overview.terms,
    curves.model_and_data,
    curves.tracks,
    estimates.estimates,
    estimates.marginals,
    estimates.pairs,
    diagnostics.search,
    curves.extrapolation,
    forecast_section,
    diagnostics.convergence,
    diagnostics.chains,
    diagnostics.phases_and_pilot,
    overview.provenance,
]
ACTIONS: list[Part] = [
    scenarios_link,
    actions.explore,
    actions.change_settings,
    actions.other_models,
    menu.export_menu,
]


def layout(query: Query) -> Component:
    job = Store().get(query["id"])
    return html.Div(
        [
            html.Div(body(job, query), id="result-body", className="stack"),
            dcc.Store(id="result-id", data=job.id),
            dcc.Store(id="result-finished", data=job.finished),
            polling.poller("result-poll", on=not job.finished),
        ]
    )


def body(job: Job, query: Query) -> list[Component | None]:
    fit = load_fit(Store(), job, query) if job.finished else None
    if fit is None:
        return following.unfinished(job)
    header = overview.header(job, *(action(fit) for action in ACTIONS))
    return [header, *(section(fit) for section in SECTIONS)]


def register(app: Dash) -> None:
    following.register(app, lambda job: body(job, Query()))
    menu.register(app)
    curves.register(app)
    diagnostics.register(app)
