"""The Scenarios page of a fit that is still to finish. It opens by itself when the fit does."""

from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from flatcurve.components import polling, ui
from flatcurve.components.fits.progress import fraction_done, state_in_words, state_or_stall
from flatcurve.core.errors import InputError, without_flags
from flatcurve.inference.methods import METHODS
from flatcurve.jobs.store import Job, Store


def waiting(job: Job) -> Component:
    progress = ui.card(
        ui.progress_bar(fraction_done(job), id="scenario-progress"),
        html.P(state_in_words(job), id="scenario-state"),
        title="Fitting the model to the counts",
        note="Its scenarios open here when the fit ends. It goes on if you close this page.",
    )
    title = "Flatten this curve:" if METHODS[job.method].gives_present else "What if?"
    other = ui.link_button("See or cancel the fit", f"/fits/{job.id}")
    return ui.stack(
        ui.page_header(f"{title} {job.region}", None, other),
        progress,
        dcc.Store(id="scenario-awaited", data=job.id),
        dcc.Store(id="scenario-ready", data=False),
        polling.poller("scenario-poll"),
    )


def register(app: Dash) -> None:
    @app.callback(
        Output("scenario-state", "children"),
        Output("scenario-progress", "value"),
        Output("scenario-ready", "data"),
        Input("scenario-poll", "n_intervals"),
        State("scenario-awaited", "data"),
        running=polling.paused("scenario-poll"),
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
        return state_or_stall(store, job), str(fraction_done(job)), job.finished

    app.clientside_callback(
        ClientsideFunction("scenarios", "reopen"),
        Input("scenario-ready", "data"),
    )
