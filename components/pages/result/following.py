"""A fit that has no result yet, or ended without one."""

from collections.abc import Callable
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, html, no_update, set_props
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from flatcurve.components import polling
from flatcurve.components.fits.progress import (
    fraction_done,
    state_in_words,
    watched_chart,
    why_waiting,
)
from flatcurve.components.result.actions import run_again_button, settings_link
from flatcurve.components.result.overview import header
from flatcurve.components.widgets import alert, button, card, graph, href, link, navigate
from flatcurve.core.errors import InputError
from flatcurve.inference.methods import METHODS
from flatcurve.jobs.store import Job, Store


def unfinished(job: Job) -> list[Component | None]:
    if job.finished:
        failed = job.status == "failed"
        words = f"This fit failed. {job.error}" if failed else f"{state_in_words(job)}."
        steps = [run_again_button(), settings_link(job, *Store().request(job.id))]
        notice = alert(words, "error" if failed else "warning")
        return [header(job, *steps), notice]
    chart = graph(watched_chart(job), name="convergence", height=280, id="result-narrowing")
    note = METHODS[job.method].progress_note
    progress = card(
        html.Progress(
            id="result-progress", value=str(fraction_done(job)), max="1", title="Progress"
        ),
        html.P(state_in_words(job), id="result-state"),
        html.Div([chart, html.P(note, className="help")], hidden=not note),
        title="Fitting",
        note="The result appears here when the fit ends. It goes on if you close this page."
        + " Its earlier result is kept until then, and Cancel brings it back." * job.has_result,
    )
    cancel = button("Cancel", {"result_action": "cancel"}, "danger")
    return [header(job, cancel), progress]


def register(app: Dash, body: Callable[[Job], Any]) -> None:
    @app.callback(
        Output("result-body", "children"),
        Output("result-finished", "data"),
        Input("result-poll", "n_intervals"),
        State("result-id", "data"),
        State("result-finished", "data"),
        running=polling.paused("result-poll"),
        prevent_initial_call=True,
    )
    def follow(_: int, id: str, shown_finished: bool) -> tuple[Any, Any]:
        store = Store()
        try:
            job = store.get(id)
            if job.finished:
                polling.keep_polling("result-poll", False)
            if job.finished or shown_finished:
                return body(job), job.finished
        except InputError as error:
            polling.keep_polling("result-poll", False)
            return alert([f"{error} ", link("Go to the queue", "/fit")], "error"), True
        stalled = job.status == "queued" and why_waiting(store)
        set_props("result-state", {"children": stalled or state_in_words(job)})
        set_props("result-progress", {"value": str(fraction_done(job))})
        set_props("result-narrowing", {"figure": watched_chart(job)})
        return no_update, no_update

    @app.callback(
        Input({"result_action": ALL}, "n_clicks"),
        State("result-id", "data"),
        prevent_initial_call=True,
    )
    def on_action(clicks: list[int | None], id: str) -> None:
        if not any(clicks):  # a button has only just appeared
            raise PreventUpdate
        store = Store()
        if ctx.triggered_id["result_action"] == "cancel":
            store.cancel(id)
        elif (job := store.run_again(id)).id != id:  # a correction touches this one
            navigate(href(f"/fits/{job.id}"))
        polling.keep_polling("result-poll", True)
