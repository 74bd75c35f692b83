"""The settings of ABC-SMC, and what it stores about its run."""

from typing import Self

from pydantic import Field

from flatcurve.inference.quantiles import Band
from flatcurve.inference.request.method_fields import Diagnostics, MethodSettings
from flatcurve.inference.result import Generation
from flatcurve.models.model import Model


class SmcSettings(MethodSettings):
    """The sample's size, and the limits. A fit stops at whichever it meets first."""

    particles: int = Field(
        1000, ge=20, le=50_000,
        title="Particles", description="The size of the posterior sample.",
    )  # fmt: skip
    min_acceptance: float = Field(
        0.01, ge=0, lt=1,
        title="Stop at acceptance", description="The share of runs near enough to the data.",
    )  # fmt: skip
    min_epsilon: float = Field(
        0,
        ge=0,
        title="Stop at epsilon",
        description="Epsilon is how far from the data a run may be.",
    )
    max_generations: int = Field(
        60, ge=1, le=200, title="Most generations", description="Each one lowers epsilon."
    )
    max_simulations: int = Field(10_000_000, ge=100, le=1_000_000_000, title="Most simulations")

    @classmethod
    def defaults_for(cls, model: Model) -> dict[str, float]:
        return {"min_acceptance": model.description.fit.min_acceptance}


class SmcDiagnostics(Diagnostics):
    generations: tuple[Generation, ...] = ()

    def without_estimates(self) -> Self:
        blanked = (
            generation.model_copy(
                update={"parameters": dict.fromkeys(generation.parameters, Band())}
            )
            for generation in self.generations
        )
        return self.model_copy(update={"generations": tuple(blanked)})
