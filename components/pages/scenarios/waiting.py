"""The Scenarios page of a fit that is still to finish. It opens by itself when the fit does."""

from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from flatcurve.components import polling
from flatcurve.components.fits.progress import fraction_done, state_in_words, why_waiting
from flatcurve.components.widgets import card, link, page_header
from flatcurve.core.errors import InputError, without_flags
from flatcurve.inference.methods import METHODS
from flatcurve.jobs.store import Job, Store


def waiting(job: Job) -> Component:
    progress = card(
        html.Progress(
            id="scenario-progress", value=str(fraction_done(job)), max="1", title="Progress"
        ),
        html.P(state_in_words(job), id="scenario-state"),
        title="Fitting the model to the counts",
        note="Its scenarios open here when the fit ends. It goes on if you close this page.",
    )
    title = "Flatten this curve:" if METHODS[job.method].gives_present else "What if?"
    other = link("See or cancel the fit", f"/fits/{job.id}", button="secondary")
    return html.Div(
        [
            page_header(f"{title} {job.region}", None, other),
            progress,
            dcc.Store(id="scenario-awaited", data=job.id),
            dcc.Store(id="scenario-ready", data=False),
            polling.poller("scenario-poll"),
        ],
        className="stack",
    )


def register(app: Dash) -> None:
    @app.callback(
        Output("scenario-state", "children"),
        Output("scenario-progress", "value"),
        Output("scenario-ready", "data"),
        Input("scenario-poll", "n_intervals"),
        State("scenario-awaited", "data"),
        running=polling.paused("scenario-poll"),
        prevent_initial_call=True,
    )
    def follow(_: int, id: str) -> tuple[str, str, bool]:
        store = Store()
        try:
            job = store.get(id)
        except InputError as error:
            polling.keep_polling("scenario-poll", False)
            return without_flags(str(error)), "0", False
        if job.finished:
            polling.keep_polling("scenario-poll", False)
        stalled = job.status == "queued" and why_waiting(store)
        return stalled or state_in_words(job), str(fraction_done(job)), job.finished

    app.clientside_callback(
        ClientsideFunction("scenarios", "reopen"),
        Input("scenario-ready", "data"),
        prevent_initial_call=True,
    )
