"""Where a result leads: to Explore, to scenarios, back to its form, and to other models' fits."""

from contextlib import suppress

from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.fits.form import OF_THE_DATA, TIMING, Form, write_number
from flatcurve.components.fits.stored import StoredFit
from flatcurve.components.fits.words import rival_in_words
from flatcurve.core.errors import InputError
from flatcurve.data.datasets import list_datasets
from flatcurve.data.observations import Observations
from flatcurve.inference.comparing.suited_model import WITH_CONTROL
from flatcurve.inference.corrections import up_to_date
from flatcurve.inference.request.spec import FitSpec
from flatcurve.inference.scenarios.baseline import why_no_scenarios
from flatcurve.jobs.store import Job, Store
from flatcurve.models.catalog import named_model
from flatcurve.models.model import Model

_RECENT_FITS = 200


def has_its_data(job: Job) -> bool:
    """Whether a fit's data set is still kept. Files and simulated tests never had one."""
    return any(info.name == job.data for info in list_datasets())


def _has_its_model(model: Model) -> bool:
    """Whether a model of this name and these parameters is still kept."""
    try:
        return named_model(model.name).defaults.keys() == model.defaults.keys()
    except InputError:
        return False


def timing_query(spec: FitSpec) -> dict[str, str]:
    return {key: text for key in TIMING if (text := getattr(spec, key.replace("-", "_")))}


def explore(fit: StoredFit) -> Component | None:
    result = fit.result
    if result.withheld or not result.best or not _has_its_model(fit.model):
        return None
    if fit.roles.drifting:  # its values on day 0 would give another outbreak altogether
        return None
    query = {name: write_number(value) for name, value in result.best.items()}
    if has_its_data(fit.job):
        query |= {"data": fit.job.data, "region": fit.job.region}
        query |= {"from": str(result.start), "to": str(result.end)}
    if fit.model.description.timing:  # which sets its stages
        query |= timing_query(fit.spec)
    query["model"] = fit.model.name
    kind: ui.ButtonKind = "secondary" if fit.has_posterior else "primary"
    return ui.link_button("Open in Explore", "/", query, kind=kind)


def settings_link(
    job: Job,
    spec: FitSpec,
    observations: Observations,
    label: str = "Change settings",
    unfolded: bool = False,
) -> Component | None:
    """A link to the fit's form. If its data are gone, that keeps the other settings."""
    with suppress(InputError):  # today's text may not take these settings
        spec = up_to_date(spec, observations)
    if not _has_its_model(spec.model):
        return None
    query = Form.from_spec(job.data, spec, observations).query()
    if not has_its_data(job):
        query = {k: v for k, v in query.items() if k not in ("data", "region", *OF_THE_DATA)}
    query["show"] = "advanced" if unfolded else None
    return ui.link_button(label, "/fit", query)


def run_again_button() -> Component:
    return ui.button("Run again", {"result_action": "again"}, "primary")


def scenarios_link(fit: StoredFit) -> Component | None:
    if why_no_scenarios(fit.model, fit.result):
        return None
    kind: ui.ButtonKind = "primary" if fit.has_posterior else "secondary"
    label = "Flatten this curve" if fit.result.present else "Try what-if scenarios"
    return ui.link_button(label, f"/fits/{fit.job.id}/scenarios", kind=kind)


def closer_model(fit: StoredFit) -> Component | None:
    """A link to the form for the same region and window, with the model that estimates R0."""
    if fit.model.name == WITH_CONTROL or not has_its_data(fit.job):
        return None
    form = Form.from_spec(fit.job.data, fit.spec, fit.observations)
    return ui.link(f"Set up a fit with {WITH_CONTROL}", "/fit", form.closer().query())


def other_models(fit: StoredFit) -> Component:
    """A link to Compare, with the region's newest fit by another model or method, if any."""
    own = fit.job
    for job in Store().list(limit=_RECENT_FITS):
        same_place = (job.data, job.region) == (own.data, own.region)
        if same_place and (rival := rival_in_words(job, own)) and job.status == "done":
            query = {"fit": [own.id, job.id]}
            return ui.link_button(f"Compare with {rival}", "/compare", query)
    return ui.link_button("Compare fits", "/compare", {"like": own.id})
