"""`/api/v1/now` and `/api/v1/rt`. A request names a data set, and can never name a path."""

from functools import partial

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from flatcurve.components.pages.now.cache import all_situations
from flatcurve.components.pages.now.view import OF_THE_DATA, View
from flatcurve.components.turns import turn
from flatcurve.core.errors import InputError, unknown
from flatcurve.core.processes import for_each
from flatcurve.data.datasets import load_dataset
from flatcurve.data.reading.options import parse_as_of
from flatcurve.inference.forecasting.forecast import parse_cutoff
from flatcurve.inference.renewal.now import situation_in
from flatcurve.inference.renewal.regions import Survey
from flatcurve.inference.renewal.reporting import RT_COLUMNS, assumed, now_document, rt_rows

now = Blueprint("now", __name__, url_prefix="/api/v1")
FIELDS = ("data", "as-of", *OF_THE_DATA)
MOST_SERIES = 100  # of Rt in one answer


def _survey() -> Survey:
    given = {key.replace("_", "-"): text for key, text in request.args.items()}
    for key in given.keys() - FIELDS:
        raise unknown("field", key[:60], FIELDS)
    view = View.of(given)
    if not view.data:
        raise InputError("Name a data set, for example with ?data=simulated.")
    dataset = load_dataset(view.data)
    if given.get("as-of"):
        dataset = dataset.as_of(parse_as_of(given["as-of"]))
    return Survey(dataset, view.choices(parse_cutoff(view.end) if view.end else None))


@now.get("/now")
def today() -> ResponseReturnValue:
    survey = _survey()
    if not (named := request.args.getlist("region")):
        return now_document(survey, all_situations(survey, fork=False))
    regions = survey.regions(named)
    with turn(len(regions)):
        return now_document(survey, for_each(partial(situation_in, survey), regions, fork=False))


@now.get("/rt")
def rt() -> ResponseReturnValue:
    survey, named = _survey(), request.args.getlist("region")
    regions = survey.regions(named, every=not named)
    if len(regions) > MOST_SERIES:
        raise InputError(
            f"Ask for at most {MOST_SERIES} regions at once, not {len(regions):,}, for example "
            f"with region={regions[0]}."
        )
    with turn(len(regions)):
        estimates = list(for_each(survey.rt, regions, fork=False))
    answers = [
        {
            "region": found.observations.region,
            "days": [dict(zip(RT_COLUMNS[1:], row[1:], strict=True)) for row in rt_rows(found)],
            "notes": found.notes,
        }
        for found in estimates
    ]
    return {"regions": answers, **assumed(survey)}
