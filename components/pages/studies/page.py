"""The Studies page: one card for each study, and one click to repeat it.

The URL names each study's fits, as `?collins=ID&chandra=ID,ID`, or says `drake=run` for a study
that only simulates. Where it names none, the browser gives those that it ran last.
"""

from typing import Any

from dash import Dash, Input, Output, State, dcc, html, no_update, set_props
from dash.development.base_component import Component

from flatcurve.components import polling, ui
from flatcurve.components.fits.progress import fraction_done, state_in_words, why_waiting
from flatcurve.components.fits.stored import load_fit
from flatcurve.components.pages.studies.findings import fitted_findings, simulated_findings
from flatcurve.core.errors import InputError
from flatcurve.data.datasets import list_datasets
from flatcurve.data.observations import TEST_DATA
from flatcurve.inference.studies import STUDIES
from flatcurve.jobs.store import Store

SIMULATED = "run"


def layout(query: ui.Query) -> Component:
    absent = {info.name for info in list_datasets() if info.needs_download}
    header = ui.page_header(
        "Four studies from 2020",
        "Repeat each with one click, and see the figures computed here beside the published ones.",
    )
    cards = [_card(key, query.get(key, ""), study.data in absent) for key, study in STUDIES.items()]
    return ui.stack(header, *cards)


def _card(key: str, ran: str, downloads: bool) -> Component:
    study = STUDIES[key]
    words = [
        html.H2([study.title, html.Span(study.authors, className="muted")]),
        html.P(study.summary),
        ui.hint("It downloads JHU's data once.") if downloads else None,
    ]
    run = ui.button("Run the study", f"study-{key}-run", "primary", title=f"Run {study.authors}")
    return ui.card(
        html.Div([html.Div(words), run], className="page-header"),
        ui.stack(id=f"study-{key}-body"),
        dcc.Store(id=f"study-{key}-linked", data=ran),
        dcc.Store(id=f"study-{key}-last", storage_type="local"),
        dcc.Store(id=f"study-{key}-ran"),
        polling.poller(f"study-{key}-poll", on=False),
        id=f"study-{key}",
        className="study",
    )


def start(key: str) -> str:
    study = STUDIES[key]
    if not (requests := study.requests()):
        return SIMULATED
    return ",".join(job.id for job in Store().submit_all(requests, data=study.data or TEST_DATA))


def standing(key: str, ran: str) -> tuple[Any, bool]:
    """A card's body, and whether it is still waiting for fits."""
    if ran == SIMULATED and not STUDIES[key].data:
        return simulated_findings(key), False
    store, ids = Store(), set(ran.split(","))
    jobs = [job for job in store.list(list(ids)) if job.model == STUDIES[key].model]
    if len(jobs) < len(ids):
        return ui.alert("This study's fits are no longer stored. Run it again.", "warning"), False
    if waiting := [job for job in jobs if not job.finished]:
        job = waiting[-1]
        words = why_waiting(store) or f"{job.region}: {state_in_words(job)}"
        done = f"{len(jobs) - len(waiting)} of {len(jobs)} done. " * (len(jobs) > 1)
        fraction = sum(map(fraction_done, jobs)) / len(jobs)
        return [ui.progress_bar(fraction), html.P(done + words)], True
    if stopped := [job for job in jobs if job.status != "done"]:
        job = stopped[0]
        cause = f"failed. {job.error}" if job.error else "was cancelled."
        words = f"The fit of {job.region} {cause} Run the study again to retry."
        return ui.alert(words, "error"), False
    fits = [fit for job in reversed(jobs) if (fit := load_fit(store, job))]
    return fitted_findings(STUDIES[key], fits), False


def _refusal(error: InputError) -> list[Component]:
    offer = ui.link("Fit the simulated provinces instead", "/fit", {"data": "simulated"})
    return [ui.alert(str(error), "error"), html.P(offer)]


def _register_study(app: Dash, key: str) -> None:
    run, body, ran, poll = (f"study-{key}-{part}" for part in ("run", "body", "ran", "poll"))
    last = f"study-{key}-last"
    app.clientside_callback(
        "(linked, _, last, shown) => (!shown && (linked || last)) || dash_clientside.no_update",
        Output(ran, "data"),
        Input(f"study-{key}-linked", "data"),
        Input(last, "modified_timestamp"),
        State(last, "data"),
        State(ran, "data"),
        prevent_initial_call=False,
    )

    # A study's requests may simulate, which a background callback's fork must not do.
    @app.callback(
        Output(ran, "data", allow_duplicate=True),
        Output(last, "data"),
        Input(run, "n_clicks"),
        running=[(Output(run, "disabled"), True, False)],
    )
    def on_run(_: int) -> Any:
        try:
            started = start(key)
        except InputError as error:
            set_props(body, {"children": _refusal(error)})
            return no_update, no_update
        set_props(body, {"children": html.Progress(title="Starting")})
        return started, started

    @app.callback(
        Output(body, "children"),
        Input(ran, "data"),
        Input(poll, "n_intervals"),
        running=polling.paused(poll),
        prevent_initial_call=False,
    )
    def show(fits: str, _: int) -> Any:
        if not fits:
            return no_update
        try:
            shown, waiting = standing(key, fits)
        except InputError as error:
            shown, waiting = ui.alert(str(error), "error"), False
        polling.keep_polling(poll, waiting)
        return shown

    app.clientside_callback(
        """(fits, id) => {
            const url = new URL(location.href);
            url.searchParams.set(id.replace("study-", ""), fits);
            dash_clientside.shell.remember(url.href);
        }""",
        Input(ran, "data"),
        State(f"study-{key}", "id"),
    )


def register(app: Dash) -> None:
    for key in STUDIES:
        _register_study(app, key)
