"""The tables and keys of a model file. docs/model-file.md explains each."""

from collections.abc import Sized
from contextlib import suppress
from datetime import date, datetime
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, ConfigDict, Field, StringConstraints, model_validator

from flatcurve.core.measures import MEASURES, Measure
from flatcurve.core.values import Value

MAX_COMPARTMENTS = 40
MAX_STAGES = 20
MAX_GROUPS = 16
MAX_DAYS = 3650
MAX_POINTS = 5000  # of one table
_FURTHEST_DAY = 100_000
MODEL_NAME = r"[A-Za-z0-9][A-Za-z0-9_-]{0,39}"
STAND_INS = ("admissions", "deaths")  # which a model that lacks them may take as its cases
COUNT_FACTS = ("first", "mean", "yearly")
# About the data and the disease, for priors to use.
FACTS = (
    *("cases", "days", "peaked", "rises_first", "initial", "population", "generation"),
    *(f"{fact}_{measure}" for fact in COUNT_FACTS for measure in MEASURES),
    *(f"{measure}_as_cases" for measure in STAND_INS),
)
INFECTED = ("exposed", "infectious", "isolated")  # roles
LATENT_SHARE, DELAY = "latent_share", "delay"  # the parameters of a model with [timing]
DRIFT_AMOUNTS = "sd", "jump_chance", "jump_sd"  # keys that take an expression in parameters
LIKELIHOOD_AMOUNTS = "share", "size", "background"

Name = Annotated[str, StringConstraints(pattern=r"^[A-Za-z][A-Za-z0-9_]{0,39}$")]
Label = Annotated[str, StringConstraints(max_length=120)]
Expression = float | str
# A lever multiplies a transition's rate from outside the model: distancing and scenarios pull them.
Lever = Literal["contact", "isolation"]
Role = Literal[
    "susceptible", "exposed", "infectious", "isolated", "removed", "dead", "vaccinated", "other"
]
Distribution = Literal["uniform", "log-uniform", "log-normal"]
DistanceName = Literal["rms", "log", "phases"]
Engine = Literal["ode", "exact", "tau"]


def _day_or_date(given: object) -> int | date:
    if isinstance(given, str):
        with suppress(ValueError):
            given = date.fromisoformat(given) if "-" in given else given
    if isinstance(given, date) and not isinstance(given, datetime):
        return given
    if isinstance(given, int | float) and not isinstance(given, bool):
        if abs(given) > _FURTHEST_DAY:
            raise ValueError(f"a day must lie within {_FURTHEST_DAY:,} of day 0")
        if given == given // 1:
            return int(given)
    raise ValueError("this must be a whole day such as 30, or a date such as 2021-01-31")


def _pair(given: object) -> object:
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise ValueError("each point is a day and a value, such as [30, 0.5] or [2021-01-31, 1200]")
    return given


Day = Annotated[int | date, BeforeValidator(_day_or_date)]
Amount = Annotated[float, Field(ge=-1e15, le=1e15)]
Point = Annotated[tuple[Day, Amount], BeforeValidator(_pair)]


class TomlTable(Value):
    model_config = ConfigDict(allow_inf_nan=False, populate_by_name=True)


class DefaultPrior(TomlTable):
    """A parameter's prior. Its bounds may use facts about the data, so that they scale with it."""

    distribution: Distribution = "uniform"
    low: Expression | None = None
    high: Expression | None = None
    median: Expression | None = None
    sd: Expression | None = None


class Drift(TomlTable):
    """A random walk, with one step a day. The three amounts may be expressions in parameters."""

    sd: Expression
    scale: Literal["log", "linear"] = "log"
    jump_chance: Expression = 0.0  # a day, of one more step whose sd is `jump_sd`
    jump_sd: Expression = 0.0
    within: tuple[float, float] | None = None  # it is reflected at these, or else at its limits
    # With any of these sets, it drifts only in a fit that compares all the measures of one.
    given: list[list[Measure]] = Field([])


class Parameter(TomlTable):
    label: Label
    help: str = ""
    unit: str = ""
    default: float
    range: tuple[float, float]  # of the slider
    limits: tuple[float, float] = (0, 1e12)  # outside these the value has no meaning
    scale: Literal["linear", "log"] = "linear"
    integer: bool = False
    prior: DefaultPrior | None = None
    from_data: Literal["population", "active"] | None = None
    assumed: bool = False  # counts cannot identify it, so its prior is an assumption
    if_unknown: float | None = None  # taken where `from_data` finds no population
    drift: Drift | None = None  # its value is then where it starts

    @model_validator(mode="after")
    def _default_lies_in_range(self) -> Self:
        low, high = self.range
        if not (low < high and low <= self.default <= high):
            raise ValueError("range must be [low, high], with the default between them")
        if low < self.limits[0] or high > self.limits[1]:
            raise ValueError(f"range must lie within the limits, {list(self.limits)}")
        if self.scale == "log" and low <= 0:
            raise ValueError("a range on the log scale must start above zero")
        return self

    @property
    def counts_people(self) -> bool:
        return self.unit.startswith("people") and self.limits[0] >= 0


class DayTable(TomlTable):
    """Known values by day: either `points`, or `values` at equal gaps from `start`."""

    label: Label = ""
    unit: Label = ""
    points: list[Point] = Field([], max_length=MAX_POINTS)
    values: list[Amount] = Field([], max_length=MAX_POINTS)
    start: Day = 0
    every: int = Field(1, ge=1, le=MAX_DAYS)  # days
    between: Literal["steps", "linear"] = "steps"
    before: Amount | None = None  # needed by a table that starts after day 0

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if bool(self.points) == bool(self.values):
            raise ValueError("give either points = [[day, value], ...] or values = [value, ...]")
        if self.points and self.model_fields_set & {"start", "every"}:
            raise ValueError("'start' and 'every' go with 'values', since points have their days")
        return self

    @property
    def dated(self) -> bool:
        return any(isinstance(day, date) for day in (self.start, *(day for day, _ in self.points)))


class Compartment(TomlTable):
    label: Label
    role: Role = "other"
    stages: int = Field(1, ge=1, le=MAX_STAGES)
    initial: Expression | list[Expression] = 0.0  # one value fills the first stage
    stage_ratio: Expression | None = None  # shares it out instead, each stage to the one before


class Transition(TomlTable):
    """A move. `rate` is for each person in `source`, a day; with no source it is arrivals a day."""

    name: Name
    source: Name | None = Field(None, alias="from")
    target: Name | None = Field(None, alias="to")
    also: Name | None = None  # where a record of each person who takes it is entered
    rate: Expression
    every_stage: bool = False  # leaves from any stage, as natural death does
    lever: Lever | None = None


class Output(TomlTable):
    label: Label
    unit: str = "people"
    value: Expression
    daily: bool = False  # the rise in `value` since the day before
    role: Role | None = None  # whose colour it takes


class Derived(TomlTable):
    label: Label
    help: str = ""
    unit: str = ""
    value: Expression


class Chart(TomlTable):
    title: Label
    series: list[str] = Field(min_length=1, max_length=20)
    log: bool = False
    capacity: bool = False  # the second series is the most that there is room for of the first


class Likelihood(TomlTable):
    """How a measure is reported. The three amounts may be expressions in parameters."""

    distribution: Literal["poisson", "negative-binomial", "binomial"]
    share: Expression = 1.0  # of the model's people who are reported
    size: Expression | None = None  # of the negative binomial: variance = mean + mean² / size
    background: Expression = 0.0  # reports a day that the model does not make; not for binomials
    outliers: float = Field(0, ge=0, le=0.2)  # the share of reports whose size is 1; likewise
    as_published: bool = False  # no weekday shares, and no report is joined or left out


class Threshold(TomlTable):
    label: Label
    output: Name
    level: float


class Growth(TomlTable):
    """Two parameters that add up to the first days' growth: rate + log(2) / doubling_time."""

    rate: Name
    doubling_time: Name


class FitDefaults(TomlTable):
    free: list[Name] | None = None  # None frees every parameter that has a prior
    measures: list[list[Measure]] = Field([])  # the first set that the data have is compared
    distance: DistanceName = "rms"
    report: list[Name] = Field([])  # outputs whose last value stands among the parameters
    track: list[Name] = Field([])  # outputs that a result shows through time
    falls_below: dict[Name, Threshold] = Field({})  # the days on which outputs first do so
    growth: Growth | None = None  # a fit takes whichever of them suits the window's start
    reporting_noise: Name | None = None  # the parameter that gives the largest share reported late
    min_acceptance: float = Field(0.01, gt=0, lt=1)  # where ABC-SMC stops, unless told otherwise
    method: Label | None = None  # used where the user names none
    whole_series: bool = False  # it can follow several waves, so the first is not singled out
    note: str = ""  # shown with every result
    test_days: int | None = Field(None, ge=5, le=MAX_DAYS)  # of simulated data, if not `days`


class TimedCompartments(TomlTable):
    """The compartments whose stages give the generation time and the delay their spread."""

    latent: Name
    infectious: Name
    delay: Name


class Groups(TomlTable):
    """Groups that mix. `contacts[g][h]` is the contacts a day that one person of g has with h."""

    names: list[Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9][A-Za-z0-9_]{0,39}$")]] = (
        Field(min_length=2, max_length=MAX_GROUPS)
    )
    labels: list[Label] = Field([])
    populations: list[Annotated[float, Field(ge=1e-6, le=1e12)]]  # only their proportions count
    contacts: list[list[Annotated[float, Field(ge=0, le=1e12)]]]
    parameters: dict[Name, list[float]] = Field({})  # those that differ, with their defaults

    @model_validator(mode="after")
    def _has_one_of_each(self) -> Self:
        lists: dict[str, Sized] = {
            "labels": self.labels or self.names,
            "populations": self.populations,
            "contacts": self.contacts,
            **{f"row {g} of contacts": row for g, row in enumerate(self.contacts, 1)},
            **{f"the parameter {name}": values for name, values in self.parameters.items()},
        }
        for what, entries in lists.items():
            if len(entries) != len(self.names):
                raise ValueError(f"{what} has {len(entries)} entries for {len(self.names)} groups")
        if len(set(self.names)) < len(self.names):
            raise ValueError("two groups have the same name")
        if self.typical_contacts < 1e-9:
            raise ValueError("no infection could keep spreading through these contacts")
        return self

    @property
    def shares(self) -> list[float]:
        return [people / sum(self.populations) for people in self.populations]

    @property
    def typical_contacts(self) -> float:
        """The contacts of a typical case in a growing outbreak: the matrix's largest eigenvalue."""
        return float(np.abs(np.linalg.eigvals(self.contacts)).max())


class Description(TomlTable):
    format: Literal[1] = 1
    name: Annotated[str, StringConstraints(pattern=f"^{MODEL_NAME}$")]
    title: Label
    summary: str = ""
    credit: str = ""
    no_r0: str = ""  # why a reproduction number would mean nothing in this model
    days: int = Field(180, ge=1, le=MAX_DAYS)
    start_date: date | None = None  # the date of day 0, where the model is tied to the calendar
    step: float = Field(0.1, ge=0.001, le=1)  # of tau-leaping, in days
    parameters: dict[Name, Parameter] = Field({}, max_length=60)
    tables: dict[Name, DayTable] = Field({}, max_length=20)
    definitions: dict[Name, Expression] = Field({}, max_length=60)
    compartments: dict[Name, Compartment] = Field(min_length=1, max_length=MAX_COMPARTMENTS)
    transitions: list[Transition] = Field(min_length=1, max_length=80)
    outputs: dict[Name, Output] = Field({}, max_length=40)
    derived: dict[Name, Derived] = Field({}, max_length=40)
    observe: dict[Measure, Expression] = Field({})
    likelihood: dict[Measure, Likelihood] = Field({})
    timing: TimedCompartments | None = None
    groups: Groups | None = None
    fit: FitDefaults = FitDefaults()
    charts: list[Chart] = Field([], max_length=8)

    @property
    def records(self) -> set[str]:
        """The compartments that `also` leads to. Whoever is in one is counted elsewhere too."""
        found = {transition.also for transition in self.transitions if transition.also}
        while (
            more := {t.target for t in self.transitions if t.target and t.source in found} - found
        ):
            found |= more
        return found
