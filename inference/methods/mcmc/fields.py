"""The settings of ABC-MCMC, and what it stores about its run."""

import math
from collections.abc import Mapping
from typing import Any

from pydantic import Field

from flatcurve.core.errors import InputError
from flatcurve.core.values import FloatArray, Value
from flatcurve.inference.request.method_fields import Diagnostics, MethodSettings
from flatcurve.inference.request.priors import Prior
from flatcurve.models.model import Model


class McmcSettings(MethodSettings):
    chains: int = Field(
        4, ge=1, le=16, title="Chains", description="Several can be checked against each other."
    )
    burn_in: int = Field(
        2000, ge=0, le=100_000, title="Burn-in steps", description="Taken first, and left out."
    )
    steps: int = Field(5000, ge=100, le=100_000, title="Kept steps", description="In each chain.")
    # A short run of ABC-SMC supplies whichever of the next four are not given.
    epsilon: float | None = Field(
        None, gt=0, title="Epsilon", description="How far from the data a run may be."
    )
    # On the log scale for a log prior, and on the logit scale for a bounded one.
    step_size: float | None = Field(
        None, gt=0, le=10, title="Step size", description="The random walk's standard deviation."
    )
    initial: dict[str, float] = Field({}, title="Start at", description="Where the chains start.")
    # At these values, 80% of runs fall within the suggested epsilon.
    pilot: dict[str, float] = Field(
        {}, title="Pilot at", description="Known values, to set epsilon."
    )

    @classmethod
    def if_unset(cls, name: str) -> str:
        return "The best found" if name == "pilot" else "From a pilot run"

    def check_parameters(self, model: Model, priors: Mapping[str, Prior]) -> None:
        for name, value in (*self.initial.items(), *self.pilot.items()):
            model.check_value(name, value)
        for name, value in self.initial.items():
            if name not in priors:
                raise InputError(f"{name} is not free, so the chains cannot start it at {value:g}.")
            low, high = priors[name].span if priors[name].bounded else (0, math.inf)
            if not low < value < high:
                raise InputError(f"The chains' start, {name} = {value:g}, is not inside its prior.")

    def for_the_record(self) -> dict[str, Any]:
        rows = super().for_the_record()
        points = {"chains start at": rows.pop("initial"), "pilot at": rows.pop("pilot")}
        rows = {name: "from a pilot" if value is None else value for name, value in rows.items()}
        return rows | {name: point for name, point in points.items() if point}


class Chains(Value):
    traces: dict[str, FloatArray]  # chains by steps, burn-in first, every `thinning`-th step
    thinning: int
    burn_in: int  # in steps
    acceptance: FloatArray  # of each chain, over its kept steps
    r_hat: dict[str, float | None]
    ess: dict[str, float | None]
    pilot_distances: FloatArray
    pilot_values: dict[str, float]
    suggested_epsilon: float
    of_particles: FloatArray | None = None  # the chain that each particle came from


class McmcDiagnostics(Diagnostics):
    chains: Chains | None = None
