"""What to fit and how: a validated value that, with the observations, settles the result."""

from datetime import date
from typing import Any, Self

from pydantic import ConfigDict, Field, ValidationError, model_validator

from flatcurve.core.errors import InputError
from flatcurve.core.measures import Measure
from flatcurve.data.diseases import Assumptions, find_disease
from flatcurve.data.observations import Observations
from flatcurve.inference.counts.incomplete import MOST_INCOMPLETE_DAYS
from flatcurve.inference.request.catalog import (
    DEFAULT_METHOD,
    MethodName,
    declared_methods,
    default_method,
)
from flatcurve.inference.request.flat_fields import WithMethodFields
from flatcurve.inference.request.generation_time import generation_prior, is_fitted, timed_model
from flatcurve.inference.request.method_fields import MethodSettings
from flatcurve.inference.request.priors import Prior
from flatcurve.inference.request.targets import delayed_measure
from flatcurve.models.description import DistanceName, Engine
from flatcurve.models.generations import GENERATION_TIME
from flatcurve.models.model import Model, check_method, parse_model


def _is_unset(value: object) -> bool:
    """Such a field is not written, so that a request's JSON stays that of earlier releases."""
    return value in ("", None, ())


class FitSpec(WithMethodFields):
    """The fields below hold for every method. Any other keyword is a method's own setting."""

    model_config = ConfigDict(allow_inf_nan=False)
    holds = "settings"

    model_text: str
    method: MethodName = DEFAULT_METHOD
    seed: int = Field(0, ge=0, lt=2**63)
    start: date | None = None  # with neither end given, most models fit the first wave
    end: date | None = None
    population: float | None = Field(None, ge=1)
    deaths_removed: bool = False
    series: tuple[Measure, ...] = Field((), exclude_if=_is_unset)  # to compare; else the model's
    free: tuple[str, ...] | None = None  # None takes the model's choice; a prior frees a name too
    priors: dict[str, Prior] = Field({})
    fixed: dict[str, float] = Field({})
    engine: Engine | None = None  # None chooses by the expected number of events
    distance: DistanceName | None = None  # None takes the model's choice
    # `make_spec` writes these into a prior and the model's text, so that a stored fit outlasts
    # changes to the diseases.
    disease: str = Field("", max_length=60, exclude_if=_is_unset)
    generation_time: str = Field("", max_length=60, exclude_if=_is_unset)  # MEAN:SD
    delay: str = Field("", max_length=60, exclude_if=_is_unset)
    # None leaves nothing out, unless `for_data` has put a number in its place.
    incomplete_days: int | None = Field(None, ge=0, le=MOST_INCOMPLETE_DAYS, exclude_if=_is_unset)

    @model_validator(mode="after")
    def _window_runs_forwards(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"the window starts on {self.start}, after its end on {self.end}")
        return self

    @property
    def model(self) -> Model:
        return parse_model(self.model_text)

    @property
    def assumptions(self) -> Assumptions:
        return Assumptions(self.disease, self.generation_time, self.delay)

    @property
    def by_likelihood(self) -> bool:
        return declared_methods()[self.method].uses_likelihood

    @property
    def settings(self) -> MethodSettings:
        """Those of the chosen method."""
        return declared_methods()[self.method].settings.of(self)


def spec_keywords() -> list[str]:
    """All that `make_spec` takes."""
    names = [*FitSpec.model_fields, *FitSpec.method_fields()]
    return [name for name in names if name != "model_text"]


def make_spec(model: Model, **settings: Any) -> FitSpec:
    """Build a spec from a user's settings, where None means the default."""
    given = {name: value for name, value in settings.items() if value is not None}
    if "method" not in given and model.description.fit.method:
        check_method(model, declared_methods())
        given["method"] = default_method(model)
    own = declared_methods().get(str(given.get("method", DEFAULT_METHOD)))
    for method in declared_methods().values():
        for name, value in method.settings.defaults_for(model).items():
            if method is own or not (own and name in own.settings.model_fields):
                given.setdefault(name, value)
    try:
        spec = FitSpec.model_validate({**given, "model_text": model.text})
    except ValidationError as error:
        first = error.errors()[0]
        field, *rest = [str(key) for key in first["loc"]] or ["settings"]
        where = f"prior for {rest[0]}" if field == "priors" and rest else " ".join([field, *rest])
        cause = first["msg"].removeprefix("Value error, ").replace("Input should", "it must")
        raise InputError(f"Invalid {where}: {cause}.") from error
    return with_disease(spec, spec.disease)


def with_disease(spec: FitSpec, disease: str) -> FitSpec:
    """A prior or a fixed value that the user gave the generation time wins."""
    if disease and (name := find_disease(disease).name) != spec.disease:
        spec = _without_implied(spec).model_copy(update={"disease": name})
    spec = with_timing(spec, "cases")
    prior = generation_prior(spec.model, spec.assumptions)
    if prior is None or GENERATION_TIME in {*spec.priors, *spec.fixed}:
        return spec
    if is_fitted(spec.model, spec.free):
        return spec.model_copy(update={"priors": spec.priors | {GENERATION_TIME: prior}})
    return spec.model_copy(update={"fixed": spec.fixed | {GENERATION_TIME: prior.median}})


def with_timing(spec: FitSpec, measure: Measure) -> FitSpec:
    """Give the model the stages that the spec asks for, with the delay to the date of `measure`."""
    model = timed_model(spec.model, spec.assumptions, measure)
    return spec.model_copy(update={"model_text": model.text})


def timed_for(spec: FitSpec, observations: Observations) -> FitSpec:
    """With the delay to the date of what it compares in these observations."""
    observed = spec.model.description.observe
    return with_timing(spec, delayed_measure(observations, observed, spec.series))


def _without_implied(spec: FitSpec) -> FitSpec:
    """Take back the generation time that the spec's present disease gave it."""
    if spec.generation_time or not (implied := generation_prior(spec.model, spec.assumptions)):
        return spec
    priors = {n: p for n, p in spec.priors.items() if (n, p) != (GENERATION_TIME, implied)}
    fixed = {n: v for n, v in spec.fixed.items() if (n, v) != (GENERATION_TIME, implied.median)}
    return spec.model_copy(update={"priors": priors, "fixed": fixed})
