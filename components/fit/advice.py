"""Recommend the closer model where a stored fit missed the data, or the model has no R0."""

from contextlib import suppress
from typing import Any

from dash import Dash, Input, Output, html
from dash.development.base_component import Component

from components.fit.controls import form_values, read_form
from components.fit.form import CLOSER_MODEL, Form
from components.fit.preview import MOST_PREVIEWED, some_of
from components.widgets import alert, link
from data.dataset import folded
from flatcurve.errors import InputError
from jobs.store import Job, Store

_RECENT_FITS = 200


def _missed(store: Store, job: Job) -> bool:
    with suppress(InputError):
        result = store.result(job.id)
        return bool(result and any(warning.code == "misses-data" for warning in result.warnings))
    return False


def recommendation(form: Form) -> Component | None:
    if form.model_name == CLOSER_MODEL:
        return None
    store, chosen = Store(), set(map(folded, form.regions[:MOST_PREVIEWED]))
    newest: dict[str, Job] = {}
    for job in store.list(limit=_RECENT_FITS):
        alike = (job.data, job.model, job.status) == (form.data, form.model_name, "done")
        if alike and folded(job.region) in chosen:
            newest.setdefault(job.region, job)
    if not (missed := sorted(region for region, job in newest.items() if _missed(store, job))):
        return None
    words = (
        f"The model {form.model_name} missed the data in {some_of(missed)}. The model "
        f"{CLOSER_MODEL} lets transmission fall over time, and usually fits more closely. "
    )
    return alert([words, link(f"Switch to {CLOSER_MODEL}", "/fit", form.closer().query())])


def way_to_r0(form: Form) -> Component | None:
    if not form.model.description.no_r0:
        return None
    switch = link(f"Switch to {CLOSER_MODEL} to estimate it", "/fit", form.closer().query())
    words = "This model gives no R0, the number of people that one case infects. "
    return html.P([words, switch], className="help")


def register(app: Dash) -> None:
    @app.callback(
        Output("fit-advice", "children"),
        Input("queue-counts", "children"),  # which changes as each fit ends
        *form_values(Input),
        prevent_initial_call=True,
    )
    def advise(_: str, *values: Any) -> Component | None:
        form = read_form(*values)
        return recommendation(form) or way_to_r0(form)
