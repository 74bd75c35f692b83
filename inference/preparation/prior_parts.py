"""The parts of a prior or a fixed value, and what stands in for those that a user leaves out."""

from typing import Any

from flatcurve.core.errors import InputError
from flatcurve.data.observations import Observations
from flatcurve.inference.preparation.problems import unchecked_problem
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.request.generation_time import generation_prior
from flatcurve.inference.request.priors import Prior
from flatcurve.models.generations import GENERATION_TIME
from flatcurve.models.model import Model

KIND_PARTS = {
    "fixed": ("value",),
    "uniform": ("low", "high"),
    "log-uniform": ("low", "high"),
    "log-normal": ("median", "sd"),
}


def default_parts(
    model: Model, name: str, kind: str, observations: Observations, settings: dict[str, Any]
) -> dict[str, float]:
    """The default of each part of a parameter of this `kind`, in a spec with these settings."""
    entry = model.description.parameters[name]
    # Any population will do where the question is about another parameter.
    unknown = entry.if_unknown if entry.from_data == "population" else None
    settings = settings | {
        "population": settings["population"] or observations.population or unknown or 1e12
    }
    if kind == "fixed" and entry.from_data == "population":
        if settings["population"] == 1e12:
            raise InputError(f"Give {name} a value, or fill in the population.")
        return {"value": settings["population"]}
    if kind == "fixed":
        usual = unchecked_problem(make_spec(model, **settings), observations)
        implied = generation_prior(model, usual.spec.assumptions)
        chosen = implied.median if implied and name == GENERATION_TIME else None
        return {"value": usual.fixed.get(name, chosen or entry.default)}
    freed = unchecked_problem(make_spec(model, free=[name], **settings), observations)
    prior = freed.priors.get(name) or Prior(low=entry.range[0], high=entry.range[1])
    if prior.distribution == kind:
        return {part: getattr(prior, part) for part in KIND_PARTS[kind]}
    low, high = prior.span
    if kind == "log-normal":
        return {"median": entry.default or (low + high) / 2, "sd": 0.5}
    return {"low": low or (high / 1000 if kind == "log-uniform" else 0), "high": high}
