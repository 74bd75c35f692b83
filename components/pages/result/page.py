"""The page of one fit: it follows the fit while that runs, and then shows the result."""

from collections.abc import Callable

from dash import Dash, dcc, html
from dash.development.base_component import Component

from flatcurve.components import polling
from flatcurve.components.export import menu
from flatcurve.components.fits.stored import StoredFit, load_fit
from flatcurve.components.pages.result import following
from flatcurve.components.result import actions, curves, diagnostics, overview, steps
from flatcurve.components.result.sections import saver, sections
from flatcurve.components.widgets import Query
from flatcurve.jobs.store import Job, Store

Action = Callable[[StoredFit], Component | None]

ACTIONS: list[Action] = [
    actions.run_again,
    actions.scenarios_link,
    actions.explore,
    actions.change_settings,
    actions.other_models,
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
    shown = sections(fit)
    offered = [*(action(fit) for action in ACTIONS), menu.export_menu(fit, saver(shown))]
    return [overview.header(job, *offered, label=fit.observations.label), *shown]


def register(app: Dash) -> None:
    following.register(app, lambda job: body(job, Query()))
    menu.register(app)
    steps.register(app)
    curves.register(app)
    diagnostics.register(app)
