"""The tables and keys of a model file. docs/model-file.md explains each."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, StringConstraints, model_validator

from flatcurve.values import Value

MAX_COMPARTMENTS = 40
MAX_STAGES = 20
MAX_DAYS = 3650

Name = Annotated[str, StringConstraints(pattern=r"^[A-Za-z][A-Za-z0-9_]{0,39}$")]
Expression = float | str
Measure = Literal["cases", "deaths", "recovered", "active"]
# A lever multiplies a transition's rate from outside the model: distancing and scenarios pull them.
Lever = Literal["contact", "isolation"]
Role = Literal[
    "susceptible", "exposed", "infectious", "isolated", "removed", "dead", "vaccinated", "other"
]
Distribution = Literal["uniform", "log-uniform", "log-normal"]
DistanceName = Literal["rms", "log", "phases"]
Engine = Literal["ode", "exact", "tau"]


class Table(Value):
    model_config = ConfigDict(allow_inf_nan=False, populate_by_name=True)


class DefaultPrior(Table):
    """Bounds may be expressions in facts about the data, so that they scale with it."""

    distribution: Distribution = "uniform"
    low: Expression | None = None
    high: Expression | None = None
    median: Expression | None = None
    sd: Expression | None = None


class Parameter(Table):
    label: str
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


class Compartment(Table):
    label: str
    role: Role = "other"
    stages: int = Field(1, ge=1, le=MAX_STAGES)
    initial: Expression | list[Expression] = 0.0  # one value fills the first stage


class Transition(Table):
    """`rate` is for each person in `source`, a day; with no source it is arrivals a day."""

    name: Name
    source: Name | None = Field(None, alias="from")
    target: Name | None = Field(None, alias="to")
    rate: Expression
    every_stage: bool = False  # leaves from any stage, as natural death does
    lever: Lever | None = None


class Output(Table):
    label: str
    unit: str = "people"
    value: Expression
    daily: bool = False  # the rise in `value` since the day before


class Derived(Table):
    label: str
    help: str = ""
    unit: str = ""
    value: Expression


class Chart(Table):
    title: str
    series: list[Name] = Field(min_length=1)
    log: bool = False


class FitDefaults(Table):
    free: list[Name] | None = None  # None frees every parameter that has a prior
    measures: list[list[Measure]] = []  # the first set that the data have is the one compared
    distance: DistanceName = "rms"
    report: list[Name] = []  # outputs whose value on the last day stands among the parameters
    note: str = ""  # shown with every result


class Description(Table):
    format: Literal[1] = 1
    name: Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,39}$")]
    title: str
    summary: str = ""
    credit: str = ""
    days: int = Field(180, ge=1, le=MAX_DAYS)
    start_date: date | None = None  # the date of day 0, where the model is tied to the calendar
    step: float = Field(0.1, ge=0.001, le=1)  # of tau-leaping, in days
    parameters: dict[Name, Parameter] = Field({}, max_length=60)
    definitions: dict[Name, Expression] = Field({}, max_length=60)
    compartments: dict[Name, Compartment] = Field(min_length=1, max_length=MAX_COMPARTMENTS)
    transitions: list[Transition] = Field(min_length=1, max_length=80)
    outputs: dict[Name, Output] = Field({}, max_length=40)
    derived: dict[Name, Derived] = Field({}, max_length=40)
    observe: dict[Measure, Expression] = {}
    fit: FitDefaults = FitDefaults()
    charts: list[Chart] = Field([], max_length=8)
