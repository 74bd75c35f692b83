"""What a fit gives back. It holds all that the pages draw, so opening one simulates nothing."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, ConfigDict, Field, PlainSerializer

from flatcurve.core.measures import Measure
from flatcurve.core.values import AnyStored, DateArray, FloatArray, Value
from flatcurve.inference.quantiles import Band, Estimate
from flatcurve.inference.request.priors import Prior
from flatcurve.models.description import DistanceName, Engine

ESTIMATE_KEYS = ("median", "q025", "q16", "q84", "q975")  # least squares gives only the first
CURVE_KEYS = ("q025", "q25", "median", "q75", "q975", "q05", "q95")  # format 1 lacks the last two


def _with_keys(keys: tuple[str, ...], required: int) -> AfterValidator:
    def checked(band: Band[Any]) -> Band[Any]:
        if not {*keys[:required]} <= band.named().keys() <= {*keys}:
            raise ValueError(f"A stored band has the quantiles {', '.join(keys)}.")
        return band

    return AfterValidator(checked)


# Every key is written, with null for a quantile that is unknown.
StoredEstimate = Annotated[
    Estimate,
    _with_keys(ESTIMATE_KEYS, required=0),
    PlainSerializer(lambda band: band.named(ESTIMATE_KEYS), dict[str, float | None]),
]
StoredBand = Annotated[
    Band[FloatArray],
    _with_keys(CURVE_KEYS, required=5),
    PlainSerializer(lambda band: band.named(CURVE_KEYS), dict[str, FloatArray | None]),
]


class Generation(Value):
    number: int  # from 1
    epsilon: float | None  # None where every run was accepted
    acceptance: float
    ess: float
    simulations: int
    parameters: dict[str, StoredEstimate]


class Progress(Value):
    stage: str  # in words, such as "Compiling the model" or "Generation 7"
    fraction: float  # an estimate of the share done, which never falls
    generations: tuple[Generation, ...] = ()


class Caution(Value):
    code: str  # the kind, such as "misses-data", by which pages group cautions
    message: str
    advice: str

    def __str__(self) -> str:
        return f"{self.message} {self.advice}"


class Miss(Value):
    """Days on which the fitted model lies clearly apart from the data."""

    quantity: str  # a measure, or "Rt" for a difference from the renewal estimate
    start: date
    end: date
    modelled: float  # over those days: the new counts in all, or the mean level or Rt
    observed: float
    recent: bool  # it is in the window's last weeks


class NewCounts(Value):
    """The reports that were weighed, or their weekly sums, each scaled to `period` days."""

    period: int
    dates: DateArray  # the last day of each
    observed: FloatArray
    band: StoredBand


class Curves(Value):
    """One measure: the data, and the model on each of the result's `dates`."""

    compared: bool  # whether it entered the distance
    observed_dates: DateArray
    observed: FloatArray
    band: StoredBand
    draws: FloatArray  # realizations by days, each from another posterior draw
    best: FloatArray  # realizations by days, all from the best particle; one row for an ODE
    new: NewCounts | None = Field(None, exclude_if=lambda new: new is None)  # from a filter


class Extrapolation(Value):
    """Posterior draws run on until nobody is infectious. Days count from the first date."""

    infectious: StoredBand
    peak: StoredEstimate
    peak_day: StoredEstimate
    duration: StoredEstimate  # empty where the outbreak does not end within five years
    steepness: StoredEstimate  # likewise
    fizzled: float  # the share of runs left out for having under 20% of the observed cases


class Phases(Value):
    """The observed series as the 13 statistics see it. Days count from 1."""

    dates: DateArray
    log_cases: FloatArray
    d0: int
    d1: int


class Present(Value):
    """Equally likely draws of the outbreak on the fit's last day, from which to run it on."""

    state: FloatArray  # the network's slots by draws
    values: dict[str, FloatArray]  # each free or drifting parameter, as it stands on that day
    drifting: tuple[str, ...]  # those that go on drifting


class Evidence(Value):
    """How likely the reports are under a model. Only fits with one `digest` can be compared."""

    log_likelihood: float  # averaged over the priors of any free parameters
    error: float | None  # its Monte Carlo standard error; None where that cannot be told
    reports: int
    digest: str


class FitResult(Value):
    """What a fit found. Any field beyond those below is one of a method's `Diagnostics`.

    Read one with `parse_result`, which checks those too.
    """

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, AnyStored]

    format: Literal[1, 2] = 2
    method: str
    engine: Engine
    engine_reason: str
    distance_name: DistanceName
    cancelled: bool = False
    stop_reason: str
    summary: str  # in plain words
    notes: tuple[str, ...] = ()  # what was compared, the window chosen, the model's own note
    warnings: tuple[Caution, ...] = ()
    assumptions: tuple[str, ...] = ()  # those of the notes that R0 and Rt rest on
    # The sample collapsed. Every estimate is empty, and there are no curves, tracks or
    # extrapolation. The particles are kept, but are no posterior.
    withheld: bool = False
    prior_only: tuple[str, ...] = ()  # the `parameters` of which the counts say next to nothing
    misses: tuple[Miss, ...] = ()  # the gravest first

    start: date  # of model day 0
    end: date
    priors: dict[str, Prior]  # of the free parameters
    fixed: dict[str, float]  # every other parameter
    truth: dict[str, float] = Field({})  # known where the data were simulated from this model

    # Free parameters first, then derived quantities. `particles` and `parameters` are empty where
    # a method found nothing that can pass for a posterior; `warnings` then says why.
    particles: dict[str, FloatArray]
    weights: FloatArray
    distances: FloatArray
    parameters: dict[str, StoredEstimate]
    labels: dict[str, str]
    units: dict[str, str]
    best: dict[str, float]  # all the model's parameters, at the best particle
    distance: float | None  # what the method's `distance_label` says, such as the final epsilon
    ess: float | None
    simulations: int

    dates: DateArray
    curves: dict[Measure, Curves]
    extrapolation: Extrapolation | None = None
    tracks: dict[str, StoredBand] = Field({})  # outputs such as Rt, on each of the `dates`
    renewal: StoredBand | None = None  # Rt from the counts alone, under the fit's own assumptions
    phases: Phases | None = None
    # From a method that filters. Its curves and tracks are those of the outbreak as it happened.
    present: Present | None = None
    evidence: Evidence | None = None

    @property
    def has_estimates(self) -> bool:
        return bool(self.particles or self.curves) and not self.withheld

    @property
    def misses_the_end(self) -> bool:
        """Whether it misses the last weeks. Its tracks then end early, in NaN."""
        return any(miss.recent for miss in self.misses)

    @property
    def peaks_in_the_data(self) -> bool:
        """Whether its curve has peaked by the last day, so that a miss at the end spares that."""
        day = self.extrapolation.peak_day.median if self.extrapolation else None
        return day is not None and day < (self.end - self.start).days

    @property
    def has_paths(self) -> bool:
        """Whether its curves and tracks are the outbreak as it happened, and not fresh runs."""
        return bool(self.present or self.evidence)
