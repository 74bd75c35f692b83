"""The command that makes a fit again, and the copy of its request that a report carries."""

import re
import shlex
from contextlib import suppress
from typing import Literal

from pydantic import ValidationError

from flatcurve.components.fits.form import OF_THE_DATA, write_number
from flatcurve.components.fits.stored import StoredFit
from flatcurve.core.errors import InputError
from flatcurve.core.values import Value
from flatcurve.data.datasets import list_datasets, load_dataset
from flatcurve.data.observations import TEST_DATA, Observations
from flatcurve.inference.preparation.flat_fields import CheckedSpec
from flatcurve.inference.preparation.identity import same_fit_with
from flatcurve.inference.preparation.prior_parts import KIND_PARTS
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.request.spec import FitSpec
from flatcurve.models.catalog import library_names, model_text, named_model

_OPENING = '<script type="application/json" id="flatcurve-request">'


class EmbeddedRequest(Value):
    """All that settles a fit's result."""

    format: Literal[1] = 1
    data: str
    spec: CheckedSpec
    observations: Observations


def request_element(fit: StoredFit) -> str:
    request = EmbeddedRequest(data=fit.job.data, spec=fit.spec, observations=fit.observations)
    # With no "<" in it, nothing of a user's can end the element.
    return _OPENING + request.model_dump_json().replace("<", "\\u003c") + "</script>"


def read_request(report: str, name: str) -> EmbeddedRequest:
    if not (found := re.search(f"{re.escape(_OPENING)}([^<]*)</script>", report)):
        raise InputError(f"{name} is not a report made by `flatcurve export --format html`.")
    try:
        return EmbeddedRequest.model_validate_json(found[1])
    except ValidationError as error:
        raise InputError(f"{name} is damaged, or comes from a newer Flatcurve.") from error


def refit_command(report_name: str) -> str:
    return shlex.join(["flatcurve", "refit", "./" * report_name.startswith("-") + report_name])


def fit_command(fit: StoredFit) -> str | None:
    """The command for this fit, if its names still stand for the same counts and model."""
    name = fit.model.name
    with suppress(InputError):
        if name in library_names() and same_fit_with(model_text(name), fit.spec, fit.observations):
            opening = _simulation(fit) if fit.job.data == TEST_DATA else _data_set(fit)
            if opening and fit.spec.free != ():  # no option frees nothing
                return shlex.join(["flatcurve", *opening, *_options(fit.spec)])
    return None


def _same(first: Observations, second: Observations) -> bool:
    return first.model_dump_json() == second.model_dump_json()


def _data_set(fit: StoredFit) -> list[str] | None:
    """The command's opening, for a built-in set only: a kept one is local, and feeds change."""
    data, region = fit.job.data, fit.job.region
    info = next((info for info in list_datasets() if info.name == data), None)
    if info is None or not info.built_in or info.needs_download or info.feed:
        return None
    if not _same(load_dataset(data).observations(region), fit.observations):
        return None
    return ["fit", data, "--region", region, "--model", fit.model.name]


def _simulation(fit: StoredFit) -> list[str] | None:
    from flatcurve.inference.scoring.synthetic import simulated_observations  # loads numba

    model, observations = fit.model, fit.observations
    if any(getattr(fit.spec, key.replace("-", "_")) for key in OF_THE_DATA):
        return None
    values = {n: v for n, v in observations.truth.items() if v != model.defaults.get(n)}
    days = len(next(iter(observations.series.values())).dates) - 1
    again = simulated_observations(model, values, days=days, seed=fit.spec.seed)
    if not _same(again, observations):
        return None
    chosen = [word for n, v in values.items() for word in ("--set", f"{n}={write_number(v)}")]
    return ["test-fit", model.name, *chosen, "--days", str(days)]


def _options(spec: FitSpec) -> list[str]:
    """A spec as the options of `fit`, which are named after its fields."""
    usual, words = make_spec(named_model(spec.model.name), method=spec.method), []
    for name, value in spec:
        option = "--fix" if name == "fixed" else f"--{name.replace('_', '-')}"
        implied = value == getattr(usual, name) and name not in ("method", "seed")
        if implied or name == "model_text":
            continue
        if name == "priors":
            for key, prior in value.items():
                parts = [write_number(getattr(prior, p)) for p in KIND_PARTS[prior.distribution]]
                kind = [prior.distribution] * (prior.distribution != "uniform")
                words += ["--prior", f"{key}={':'.join(kind + parts)}"]
        elif isinstance(value, dict):
            for key, number in value.items():
                words += [option, f"{key}={write_number(number)}"]
        elif name in ("free", "series"):
            words += [word for key in value for word in (option, key)]
        elif isinstance(value, bool):
            words.append(option if value else option.replace("--", "--no-", 1))
        else:
            words += [option, write_number(value) if isinstance(value, float) else str(value)]
    return words
