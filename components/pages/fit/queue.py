"""The queue. assets/fit-queue.js edits its rows in place, so that a refresh moves nothing."""

import hashlib
import json
from contextlib import suppress
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, no_update, set_props
from dash.development.base_component import Component

from flatcurve.components import polling, ui
from flatcurve.components.fits.progress import (
    fraction_done,
    state_in_words,
    watched_chart,
    why_waiting,
)
from flatcurve.components.fits.words import method_label, told_apart
from flatcurve.core.errors import InputError
from flatcurve.inference.methods import METHODS
from flatcurve.inference.request.spec import DEFAULT_METHOD
from flatcurve.jobs.store import Job, Status, Store, UnknownFit

PAGE_ROWS = 30
_TONES = {"queued": "", "running": "info", "done": "success", "failed": "error"}
_ORDER: tuple[Status, ...] = ("running", "queued", "done", "failed", "cancelled")


def layout() -> Component:
    counts = html.P("Reading the queue…", id="queue-counts", className="muted")
    chart = ui.graph(watched_chart(None), name="convergence", height=180, id="queue-narrowing")
    message = html.Div(id="queue-message", className="alert warning", role="status")
    return ui.card(
        html.Div(
            [html.H2("Queue"), counts, ui.link("Compare fits", "/compare")],
            className="queue-heading",
        ),
        html.Div([html.P(id="queue-watched", className="help"), chart], id="queue-chart"),
        html.Ul(id="queue-rows", className="queue"),
        html.P(
            METHODS[DEFAULT_METHOD].progress_note, className="help queue-terms", id="queue-terms"
        ),
        ui.row(
            ui.button("Show more", "queue-more", hidden=True),
            ui.button("Cancel all unfinished", "queue-cancel-all", "danger", hidden=True),
        ),
        html.Div([message, html.Div(id="queue-refusal")], className="queue-messages"),
        polling.poller("queue-poll"),
        *(dcc.Store(id=f"queue-{name}") for name in ("state", "seen", "action", "acted")),
        id="queue",
    )


def _tone(job: Job) -> str:
    doubtful = job.withheld or (job.status == "done" and job.error)
    return "warning" if doubtful else _TONES.get(job.status, "warning")


def row(job: Job, apart: str = "") -> dict[str, Any]:
    return {
        "id": job.id,
        "href": ui.href(f"/fits/{job.id}"),
        "region": job.region,
        "about": " · ".join([job.model, method_label(job), job.data]),
        "apart": apart,
        "simulated": job.simulated,
        "status": job.status,
        "tone": _tone(job),
        "detail": state_in_words(job),
        "fraction": 0 if job.status == "queued" else round(fraction_done(job), 2),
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
        "no_epsilons": bool(jobs) and not any(METHODS[job.method].has_epsilon for job in jobs),
        "more": sum(counts.values()) > most,
        "unfinished": bool(unfinished),
        "message": why_waiting(store) if unfinished else "",
    }
    charted = [job for job in jobs if job.progress and job.progress.generations]
    running = (job for job in charted if job.status == "running")
    return state, next(running, charted[0] if charted else None)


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
        prevent_initial_call=False,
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
        for part in ("queue-chart", "queue-terms"):  # they show generations, each at an epsilon
            set_props(part, {"hidden": state["no_epsilons"]})
        if seen.get("stage") == stage:
            return state, no_update, no_update, now
        caption = (
            f"{watched.region}: median, 68% and 95% intervals by generation" if watched else ""
        )
        return state, watched_chart(watched), caption or "\N{NO-BREAK SPACE}", now

    app.clientside_callback(
        ClientsideFunction("queue", "draw"),
        Input("queue-state", "data"),
        prevent_initial_call=False,
    )

    @app.callback(
        Output("queue-acted", "data"),
        Output("queue-refusal", "children"),
        Input("queue-action", "data"),
    )
    def on_action(request: dict[str, Any]) -> tuple[Any, Any]:
        try:
            act(Store(), request["action"], request.get("id", ""))
        except InputError as error:
            return request, ui.alert(str(error), "error")
        return request, None
