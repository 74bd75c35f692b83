"""The queue. assets/fit-queue.js edits its rows in place, so that a refresh moves nothing."""

import hashlib
import json
from contextlib import suppress
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, no_update, set_props
from dash.development.base_component import Component

from flatcurve.components.figures.convergence import narrowing
from flatcurve.components.figures.parts import Figure, blank
from flatcurve.components.pages.fit import polling
from flatcurve.components.pages.fit.twins import told_apart
from flatcurve.components.pages.fit.words import method_label, state_in_words, tone, why_waiting
from flatcurve.components.pages.result.stored import parameter_labels
from flatcurve.components.widgets import alert, button, card, graph, href, link
from flatcurve.core.errors import InputError
from flatcurve.inference.methods import METHODS
from flatcurve.inference.posterior import COLLAPSED_BELOW
from flatcurve.inference.request.catalog import DEFAULT_METHOD
from flatcurve.jobs.store import Job, Status, Store, UnknownFit

PAGE_ROWS = 30
_ORDER: tuple[Status, ...] = ("running", "queued", "done", "failed", "cancelled")
_WATCHED_PARAMETERS = 3
_WAITING = "The estimates narrow here as an ABC-SMC fit runs."


def layout() -> Component:
    counts = html.P("Reading the queue…", id="queue-counts", className="muted")
    return card(
        html.Div(
            [html.H2("Queue"), counts, link("Compare fits", "/compare")], className="queue-heading"
        ),
        html.Div(
            [
                html.P(id="queue-watched", className="help"),
                graph(blank(_WAITING), name="convergence", height=180, id="queue-narrowing"),
            ],
            id="queue-chart",
        ),
        html.Ul(id="queue-rows", className="queue"),
        html.P(
            METHODS[DEFAULT_METHOD].progress_note, className="help queue-terms", id="queue-terms"
        ),
        html.Div(
            [
                button("Show more", "queue-more", hidden=True),
                button("Cancel all unfinished", "queue-cancel-all", "danger", hidden=True),
            ],
            className="row",
        ),
        html.Div(
            [
                html.Div(id="queue-message", className="alert warning", role="status"),
                html.Div(id="queue-refusal"),
            ],
            className="queue-messages",
        ),
        polling.poller("queue-poll"),
        *(dcc.Store(id=f"queue-{name}") for name in ("state", "seen", "action", "acted")),
        id="queue",
    )


def row(job: Job, apart: str = "") -> dict[str, Any]:
    fraction = job.progress.fraction if job.progress and job.status != "queued" else 0
    return {
        "id": job.id,
        "href": href(f"/fits/{job.id}"),
        "region": job.region,
        "about": " · ".join([job.model, method_label(job), job.data]),
        "apart": apart,
        "simulated": job.simulated,
        "status": job.status,
        "tone": tone(job),
        "detail": state_in_words(job),
        "fraction": 1 if job.status == "done" else round(fraction, 2),
        "action": "again" if job.finished else "cancel",
    }


def snapshot(store: Store, most: int) -> tuple[dict[str, Any], Job | None]:
    """What the queue shows, and the fit whose posterior it charts."""
    counts = store.counts()
    unfinished = counts.get("queued", 0) + counts.get("running", 0)
    jobs = store.list(limit=most + unfinished)
    # First what runs, then what waits, in its turn, and then the rest, newest first.
    coming = [job for status in _ORDER[:2] for job in reversed(jobs) if job.status == status]
    jobs = coming + [job for job in jobs if job.finished]
    apart = told_apart(jobs[:most])
    words = ", ".join(f"{counts[status]:,} {status}" for status in _ORDER if status in counts)
    state = {
        "rows": [row(job, apart.get(job.id, "")) for job in jobs[:most]],
        "counts": words or "No fits yet",
        "only_filters": bool(jobs) and all(METHODS[job.method].uses_likelihood for job in jobs),
        "more": sum(counts.values()) > most,
        "unfinished": bool(unfinished),
        "message": why_waiting(store) if unfinished else "",
    }
    charted = [job for job in jobs if job.progress and job.progress.generations]
    running = (job for job in charted if job.status == "running")
    return state, next(running, charted[0] if charted else None)


def watched_chart(job: Job | None, most: int = _WATCHED_PARAMETERS) -> Figure:
    if not (job and job.progress and job.progress.generations):
        return blank(_WAITING)
    generations = job.progress.generations
    if not job.finished and generations[-1].ess < COLLAPSED_BELOW:
        return blank("The sample is too small to show estimates.")
    names = list(generations[0].parameters)[:most]
    return narrowing(generations, names, {}, parameter_labels(job.id))


def act(store: Store, action: str, id: str) -> None:
    if action == "cancel-all":
        store.cancel_all([job.id for job in store.list() if not job.finished])
        return
    with suppress(UnknownFit):  # another tab got there first, as the next refresh will show
        {"cancel": store.cancel, "again": store.run_again, "delete": store.delete}[action](id)


def register(app: Dash) -> None:
    @app.callback(
        Output("queue-state", "data"),
        Output("queue-narrowing", "figure"),
        Output("queue-watched", "children"),
        Output("queue-seen", "data"),
        Input("queue-poll", "n_intervals"),
        Input("queue-more", "n_clicks"),
        Input("queue-acted", "data"),
        Input("fit-submit", "disabled"),  # which ends as its fits are queued
        State("queue-seen", "data"),
        running=polling.paused("queue-poll"),
    )
    def refresh(_: int, more: int | None, __: Any, ___: Any, seen: Any) -> tuple[Any, ...]:
        state, watched = snapshot(Store(), PAGE_ROWS * 2 ** min(more or 0, 10))
        stage = (
            [watched.id, len(watched.progress.generations)] if watched and watched.progress else []
        )
        digest = hashlib.sha256(json.dumps(state).encode()).hexdigest()
        seen, now = seen or {}, {"state": digest, "stage": stage}
        if seen == now:
            return (no_update,) * 4
        set_props(
            "queue-poll", {"interval": polling.BUSY_MS if state["unfinished"] else polling.IDLE_MS}
        )
        for part in ("queue-chart", "queue-terms"):  # filters have no generations
            set_props(part, {"hidden": state["only_filters"]})
        if seen.get("stage") == stage:
            return state, no_update, no_update, now
        caption = (
            f"{watched.region}: median, 68% and 95% intervals by generation" if watched else ""
        )
        return state, watched_chart(watched), caption or "\N{NO-BREAK SPACE}", now

    app.clientside_callback(ClientsideFunction("queue", "draw"), Input("queue-state", "data"))

    @app.callback(
        Output("queue-acted", "data"),
        Output("queue-refusal", "children"),
        Input("queue-action", "data"),
        prevent_initial_call=True,
    )
    def on_action(request: dict[str, Any]) -> tuple[Any, Any]:
        try:
            act(Store(), request["action"], request.get("id", ""))
        except InputError as error:
            return request, alert(str(error), "error")
        return request, None
