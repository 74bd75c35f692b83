"""What the counts cannot show: each assumption with its doubt, and the fit under other ones."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from flatcurve.core.errors import InputError
from flatcurve.inference.request.priors import Z_975, Prior
from flatcurve.inference.request.spec import FitSpec
from flatcurve.inference.result import FitResult
from flatcurve.inference.wording import figure
from flatcurve.models.description import DELAY, LATENT_SHARE
from flatcurve.models.generations import GENERATION_TIME

_OF_THE_DISEASE = (GENERATION_TIME, LATENT_SHARE, DELAY)  # chosen with it, and not here


@dataclass(frozen=True)
class Assumption:
    """An assumed parameter. Its numbers are in its `unit`, which for a share is per cent."""

    name: str
    label: str
    help: str
    unit: str
    low: float  # the prior's bounds or its central 95%, and equal where the value is fixed
    high: float
    chief: bool  # the size of the future rests on it

    @property
    def scale(self) -> float:
        return 100 if self.unit == "%" else 1

    def in_words(self) -> str:
        low, high = figure(self.low, 2), figure(self.high, 2)
        unit = self.unit if self.unit in ("%", "") else f" {self.unit}"
        return f"{low}{unit}" if low == high else f"{low} to {high}{unit}"


def assumed_in(spec: FitSpec, result: FitResult) -> list[Assumption]:
    model, found = spec.model, []
    walks = model.network.walks.values()
    minor = model.parameters_in(tree for walk in walks for tree in (walk.jump_chance, walk.jump_sd))
    arrivals = zip(model.description.transitions, model.network.rates, strict=False)
    minor += model.parameters_in(rate for move, rate in arrivals if not move.source)
    shares = model.parameters_in(entry.share for entry in model.network.likelihoods.values())
    for name, entry in model.description.parameters.items():
        if not entry.assumed or name in _OF_THE_DISEASE:
            continue
        prior = result.priors.get(name)
        low, high = prior.span if prior else (result.fixed[name],) * 2
        is_share = entry.limits[1] <= 1 and not entry.unit
        scale = 100 if is_share else 1
        ends = scale * max(low, entry.limits[0]), scale * min(high, entry.limits[1])
        chief = bool(entry.prior) and (name not in minor or name in shares)
        unit = "%" if is_share else entry.unit
        found.append(Assumption(name, entry.label, entry.help, unit, *ends, chief))
    return found


def with_assumptions(
    spec: FitSpec, result: FitResult, ranges: Mapping[str, tuple[float, float]]
) -> FitSpec:
    """The spec with these `ranges`, each in its own unit. A prior keeps its family where it can."""
    priors, fixed = dict(spec.priors), dict(spec.fixed)
    for assumption in assumed_in(spec, result):
        if assumption.name not in ranges:
            continue
        low, high = (end / assumption.scale for end in ranges[assumption.name])
        least, most = spec.model.description.parameters[assumption.name].limits
        if not (least <= low <= most and least <= high <= most):
            raise InputError(
                f"{assumption.label} must lie between {least * assumption.scale:g} and "
                f"{most * assumption.scale:g}{'%' * (assumption.unit == '%')}."
            )
        if low > high:
            raise InputError(f"{assumption.label}: the low end is above the high end.")
        priors.pop(assumption.name, None)
        fixed.pop(assumption.name, None)
        if low == high:
            fixed[assumption.name] = low
        else:
            priors[assumption.name] = _prior(result.priors.get(assumption.name), low, high)
    return spec.model_copy(update={"priors": priors, "fixed": fixed})


def _prior(before: Prior | None, low: float, high: float) -> Prior:
    if before is None or low <= 0:
        return Prior(low=low, high=high)
    if before.bounded:
        return Prior(distribution=before.distribution, low=low, high=high)
    sd = math.log(high / low) / (2 * Z_975)
    return Prior(distribution="log-normal", median=math.sqrt(low * high), sd=sd)
