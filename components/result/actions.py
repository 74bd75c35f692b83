"""Where a result leads: to the sliders, back to its form, and to other models' fits."""

from dash.development.base_component import Component

from components.fit.form import Form, write_number
from components.result.stored import StoredFit
from components.widgets import link
from data.datasets import list_datasets
from jobs.store import Store
from models.catalog import model_names

_RECENT_FITS = 200


def _has_its_data(fit: StoredFit) -> bool:
    """A fit outlives its data set, and may have been made from files or from simulated data."""
    return any(info.name == fit.job.data for info in list_datasets())


def explore(fit: StoredFit) -> Component | None:
    result = fit.result
    if not result.best or fit.model.name not in model_names():
        return None
    query = {name: write_number(value) for name, value in result.best.items()}
    if _has_its_data(fit):
        query |= {"data": fit.job.data, "region": fit.job.region}
        query |= {"from": str(result.start), "to": str(result.end)}
    query["model"] = fit.model.name
    return link(
        "Open in Explore", "/", query, button="secondary" if fit.has_posterior else "primary"
    )


def change_settings(fit: StoredFit) -> Component | None:
    if not _has_its_data(fit) or fit.model.name not in model_names():
        return None
    form = Form.from_spec(fit.job.data, fit.spec, fit.observations)
    return link("Change settings", "/fit", form.query(), button="secondary")


def other_models(fit: StoredFit) -> Component:
    """Set this fit beside the region's newest by another model, where there is one."""
    own = fit.job
    for job in Store().list(limit=_RECENT_FITS):
        same_place = (job.data, job.region) == (own.data, own.region)
        if same_place and job.model != own.model and job.status == "done":
            query = {"fit": [own.id, job.id]}
            return link(f"Compare with {job.model}", "/compare", query, button="secondary")
    return link("Compare fits", "/compare", {"like": own.id}, button="secondary")
