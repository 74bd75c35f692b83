"""What to fit and how: a validated value that, with the observations, settles the result."""

from datetime import date
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, ValidationError, model_validator

from flatcurve.errors import InputError
from flatcurve.values import Value
from inference.priors import Prior
from models.description import DistanceName, Engine
from models.model import Model, parse_model

Method = Literal["smc", "mcmc", "least-squares"]
MAX_PARTICLES = 50_000
MIN_PARTICLES = 20


class FitSpec(Value):
    model_config = ConfigDict(allow_inf_nan=False)

    model_text: str
    method: Method = "smc"
    seed: int = Field(0, ge=0, lt=2**63)
    start: date | None = None  # with neither end given, the first wave is fitted
    end: date | None = None
    population: float | None = Field(None, ge=1)
    deaths_removed: bool = False
    free: tuple[str, ...] | None = None  # None takes the model's choice; a prior frees a name too
    priors: dict[str, Prior] = Field({})
    fixed: dict[str, float] = Field({})
    engine: Engine | None = None  # None chooses by the expected number of events
    distance: DistanceName | None = None  # None takes the model's choice

    # ABC-SMC stops at whichever of these it meets first.
    particles: int = Field(1000, ge=MIN_PARTICLES, le=MAX_PARTICLES)
    min_acceptance: float = Field(0.01, ge=0, lt=1)
    min_epsilon: float = Field(0, ge=0)
    max_generations: int = Field(60, ge=1, le=200)
    max_simulations: int = Field(10_000_000, ge=100, le=1_000_000_000)

    # ABC-MCMC
    chains: int = Field(4, ge=1, le=16)
    burn_in: int = Field(2000, ge=0, le=100_000)
    steps: int = Field(5000, ge=100, le=100_000)  # kept, in each chain
    # A short run of ABC-SMC supplies whichever of the next four are not given.
    epsilon: float | None = Field(None, gt=0)
    step_size: float | None = Field(None, gt=0, le=10)
    initial: dict[str, float] = Field({})  # where the chains start
    pilot: dict[str, float] = Field({})  # known values, at which 80% of runs fall within epsilon

    # Least squares
    draws: int = Field(10_000, ge=100, le=200_000)

    @model_validator(mode="after")
    def _window_runs_forwards(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"the window starts on {self.start}, after its end on {self.end}")
        return self

    @property
    def model(self) -> Model:
        return parse_model(self.model_text)


def make_spec(model: Model, **settings: Any) -> FitSpec:
    """Build a spec from a user's settings, where None means the default."""
    given = {name: value for name, value in settings.items() if value is not None}
    given.setdefault("min_acceptance", model.description.fit.min_acceptance)
    try:
        return FitSpec.model_validate({**given, "model_text": model.text})
    except ValidationError as error:
        first = error.errors()[0]
        field, *rest = [str(key) for key in first["loc"]] or ["settings"]
        where = f"prior for {rest[0]}" if field == "priors" and rest else " ".join([field, *rest])
        cause = first["msg"].removeprefix("Value error, ").replace("Input should", "it must")
        raise InputError(f"Invalid {where}: {cause}.") from error
