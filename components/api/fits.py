"""`/api/v1/fits`. Requests name data sets and models, and can never name a path."""

import json
from typing import Any

from flask import Blueprint, abort, request
from flask.typing import ResponseReturnValue
from pydantic import BaseModel, ConfigDict, ValidationError

from flatcurve.components.turns import turn
from flatcurve.core.errors import InputError, unknown
from flatcurve.core.permission import require_write
from flatcurve.data.datasets import load_dataset
from flatcurve.inference.preparation.specs import make_spec, spec_keywords
from flatcurve.jobs.fit_json import fit_json
from flatcurve.jobs.store import Job, Store
from flatcurve.models.catalog import named_model
from flatcurve.outbreak import Outbreak

fits = Blueprint("fits", __name__, url_prefix="/api/v1")
_MOST_BYTES = 1_000_000
_EXAMPLE = '{"data": "simulated", "model": "sir"}'


class FitRequest(BaseModel):
    """The body of a request to fit. Every other field is one of the spec's settings."""

    model_config = ConfigDict(extra="allow", strict=True)

    data: str
    regions: list[str] = []
    model: str = "sir"
    again: bool = False


FIELDS = [*FitRequest.model_fields, *spec_keywords()]


@fits.post("/fits")
def submit() -> ResponseReturnValue:
    require_write()
    wanted = _read_request()
    spec = make_spec(named_model(wanted.model), **wanted.model_extra or {})
    dataset = load_dataset(wanted.data)
    if not wanted.regions and not dataset.default_regions:
        example = json.dumps(dataset.region_names[:1], ensure_ascii=False)
        raise InputError(f'Choose one or more regions, for example "regions": {example}.')
    regions = dataset.chosen(wanted.regions)
    with turn(len(regions)):
        jobs = Store().submit_regions(spec, Outbreak(dataset), regions, wanted.again)
    return {"fits": [_brief(job) for job in jobs]}, 202


@fits.get("/fits")
def newest() -> ResponseReturnValue:
    limit = request.args.get("limit", "100")
    if not limit.isdecimal() or len(limit) > 9:
        raise InputError("limit must be a whole number, such as 100.")
    store = Store()
    return {"fits": [_brief(job) for job in store.list(limit=int(limit))], "counts": store.counts()}


@fits.get("/fits/<id>")
def show(id: str) -> ResponseReturnValue:
    return fit_json(Store(), id)


@fits.delete("/fits/<id>")
def cancel(id: str) -> ResponseReturnValue:
    Store().cancel(id)
    return show(id)


@fits.get("/<path:rest>")
def no_such_route(rest: str) -> ResponseReturnValue:
    """Refuse an unknown route, which Dash would answer with a page."""
    abort(404, "The API has no such route. Fits are at /api/v1/fits.")


def _brief(job: Job) -> dict[str, Any]:
    return job.model_dump(include={"id", "region", "status"})


def _read_request() -> FitRequest:
    request.max_content_length = min(request.max_content_length or _MOST_BYTES, _MOST_BYTES)
    try:
        wanted = FitRequest.model_validate_json(request.get_data())
    except ValidationError as error:
        first = error.errors()[0]
        where = f"'{first['loc'][0]}'" if first["loc"] else "request"
        raise InputError(f"Invalid {where}: {first['msg']}. Send JSON like {_EXAMPLE}.") from error
    for name in wanted.model_extra or {}:
        if name not in FIELDS:
            raise unknown("field", name, FIELDS)
    return wanted
