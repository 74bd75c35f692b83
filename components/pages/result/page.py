"""The page of one fit: it follows the fit while that runs, and then shows the result."""

from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update, set_props
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from flatcurve.components import polling, ui
from flatcurve.components.export import menu
from flatcurve.components.fits.progress import (
    fraction_done,
    state_in_words,
    state_or_stall,
    watched_chart,
)
from flatcurve.components.fits.stored import load_fit
from flatcurve.components.result import actions, curves, diagnostics, steps
from flatcurve.components.result.overview import header
from flatcurve.components.result.sections import saver, sections
from flatcurve.core.errors import InputError
from flatcurve.inference.methods import METHODS
from flatcurve.jobs.store import Job, Store


def layout(query: ui.Query) -> Component:
    job = Store().get(query["id"])
    return html.Div(
        [
            html.Div(body(job, query), id="result-body", className="stack"),
            dcc.Store(id="result-id", data=job.id),
            dcc.Store(id="result-finished", data=job.finished),
            polling.poller("result-poll", on=not job.finished),
        ]
    )


def body(job: Job, query: ui.Query) -> list[Component | None]:
    fit = load_fit(Store(), job, query) if job.finished else None
    if fit is None:
        return _unfinished(job)
    shown = sections(fit)
    offered = [
        actions.run_again_button() if fit.result.cancelled else None,
        actions.scenarios_link(fit),
        actions.explore(fit),
        actions.settings_link(job, fit.spec, fit.observations),
        actions.other_models(fit),
        menu.export_menu(fit, saver(shown)),
    ]
    return [header(job, fit.observations.title, *offered), *shown]


def _unfinished(job: Job) -> list[Component | None]:
    if job.finished:
        failed = job.status == "failed"
        words = f"This fit failed. {job.error}" if failed else f"{state_in_words(job)}."
        form = actions.settings_link(job, *Store().request(job.id))
        notice = ui.alert(words, "error" if failed else "warning")
        return [header(job, job.region, actions.run_again_button(), form), notice]
    chart = ui.graph(watched_chart(job), name="convergence", height=280, id="result-narrowing")
    note = METHODS[job.method].progress_note
    progress = ui.card(
        ui.progress_bar(fraction_done(job), id="result-progress"),
        html.P(state_in_words(job), id="result-state"),
        html.Div([chart, ui.hint(note)], hidden=not note),
        title="Fitting",
        note="The result appears here when the fit ends. It goes on if you close this page."
        + " Its earlier result is kept until then, and Cancel brings it back." * job.has_result,
    )
    cancel = ui.button("Cancel", {"result_action": "cancel"}, "danger")
    return [header(job, job.region, cancel), progress]


def register(app: Dash) -> None:
    for part in (menu, curves, diagnostics):
        part.register(app)
    steps.register(app, "result", lambda fresh: ui.href(f"/fits/{next(iter(fresh.values()))}"))

    @app.callback(
        Output("result-body", "children"),
        Output("result-finished", "data"),
        Input("result-poll", "n_intervals"),
        State("result-id", "data"),
        State("result-finished", "data"),
        running=polling.paused("result-poll"),
    )
    def follow(_: int, id: str, shown_finished: bool) -> tuple[Any, Any]:
        store = Store()
        try:
            job = store.get(id)
            if job.finished:
                polling.keep_polling("result-poll", False)
            if job.finished or shown_finished:
                return body(job, ui.Query()), job.finished
        except InputError as error:
            polling.keep_polling("result-poll", False)
            return ui.alert([f"{error} ", ui.link("Go to the queue", "/fit")], "error"), True
        set_props("result-state", {"children": state_or_stall(store, job)})
        set_props("result-progress", {"value": str(fraction_done(job))})
        set_props("result-narrowing", {"figure": watched_chart(job)})
        return no_update, no_update

    @app.callback(Input({"result_action": ALL}, "n_clicks"), State("result-id", "data"))
    def on_action(clicks: list[int | None], id: str) -> None:
        if not any(clicks):  # a button has only just appeared
            raise PreventUpdate
        store = Store()
        if ctx.triggered_id["result_action"] == "cancel":
            store.cancel(id)
        elif (job := store.run_again(id)).id != id:  # a correction touches this one
            ui.navigate(ui.href(f"/fits/{job.id}"))
        polling.keep_polling("result-poll", True)
