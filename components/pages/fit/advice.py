"""Recommend the closer model where a stored fit missed the data, or the model has no R0."""

from contextlib import suppress
from typing import Any

from dash import Dash, Input, Output, html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.fits.form import Form
from flatcurve.components.pages.fit.controls import form_values, read_form
from flatcurve.components.pages.fit.preview import MOST_PREVIEWED, Preview, some_of
from flatcurve.core.errors import InputError
from flatcurve.data.dataset import folded
from flatcurve.inference.comparing.suited_model import WITH_CONTROL, WITH_DRIFT
from flatcurve.inference.result import FitResult
from flatcurve.jobs.follow_ups import takes_the_first_wave, with_drift
from flatcurve.jobs.store import Job, Store
from flatcurve.models.catalog import own_names

_RECENT_FITS = 200


def _missed(store: Store, job: Job) -> FitResult | None:
    with suppress(InputError):
        result = store.result(job.id)
        if result and any(warning.code == "misses-data" for warning in result.warnings):
            return result
    return None


def _switch(form: Form, model: str) -> Component:
    return ui.link(f"Switch to {model}", "/fit", form.closer(model).query())


def recommendation(form: Form) -> Component | None:
    if form.model.drifting():
        return None
    store, chosen = Store(), set(map(folded, form.regions[:MOST_PREVIEWED]))
    newest: dict[str, Job] = {}
    for job in store.list(limit=_RECENT_FITS):
        alike = (job.data, job.model, job.status) == (form.data, form.model_name, "done")
        if alike and folded(job.region) in chosen:
            newest.setdefault(job.region, job)
    missed = {region: found for region, job in newest.items() if (found := _missed(store, job))}
    if not missed:
        return None
    parts: list[Any] = [
        f"The model {form.model_name} missed the data in {some_of(sorted(missed))}."
    ]
    if form.model_name == WITH_CONTROL or any(fit.misses_the_end for fit in missed.values()):
        words = f" The model {WITH_DRIFT[0]} follows the counts up to their last day. "
        parts += [words, _switch(form, WITH_DRIFT[0]), "." * (form.model_name != WITH_CONTROL)]
    if form.model_name != WITH_CONTROL:
        words = f" The model {WITH_CONTROL} lets transmission fall over time, and usually fits "
        parts += [f"{words}more closely. ", _switch(form, WITH_CONTROL)]
    return ui.alert(parts)


def way_to_drift(form: Form, preview: Preview) -> Component | None:
    """Links to a model with drift, where a likelihood is lacking or waves would be left out."""
    if form.model.description.observe and not form.chosen_method.measures(form.model):
        words = (
            "A likelihood gives the chance of each reported count, and this method weighs its "
            "runs by that. Choose another method, or a model that has one. "
        )
        own = form.model_name in own_names()
        add = ui.link(
            f"Add a likelihood to {'' if own else 'a copy of '}{form.model_name}",
            "/models",
            {"edit" if own else "copy": form.model_name},
        )
        return html.P([words, add, " · ", _switch(form, WITH_DRIFT[0])])
    for problem in preview.problems:
        request = problem.spec, problem.observations
        if takes_the_first_wave(*request) and (spec := with_drift(*request)):
            other = form.closer(spec.model.name).query() | {"series": ",".join(spec.series) or None}
            return html.P(ui.link(f"Follow every wave with {spec.model.name}", "/fit", other))
    return None


def way_to_r0(form: Form) -> Component | None:
    if not (form.model.description.no_r0 and form.chosen_method.measures(form.closer().model)):
        return None
    switch = ui.link(f"Switch to {WITH_CONTROL} to estimate it", "/fit", form.closer().query())
    words = "This model gives no R0, the number of people that one case infects. "
    return ui.hint([words, switch])


def register(app: Dash) -> None:
    @app.callback(
        Output("fit-advice", "children"),
        Input("queue-counts", "children"),  # which changes as each fit ends
        *form_values(Input),
    )
    def advise(_: str, *values: Any) -> Component | None:
        form = read_form(*values)
        return recommendation(form) or way_to_r0(form)
