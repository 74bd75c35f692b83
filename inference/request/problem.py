"""Check a request, and settle all that it leaves to the data. This runs no simulation."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

from pydantic import ValidationError

from flatcurve.core.errors import InputError, unknown
from flatcurve.core.measures import Measure, noun
from flatcurve.data.observations import Observations
from flatcurve.inference.request.facts import facts_of_the_counts
from flatcurve.inference.request.generation_time import asked_durations
from flatcurve.inference.request.growth import growth_notes, idle_growth, rises_first, true_growth
from flatcurve.inference.request.priors import JointPrior, Prior
from flatcurve.inference.request.spec import FitSpec
from flatcurve.inference.request.targets import Target
from flatcurve.inference.request.window import Window, choose_window
from flatcurve.inference.wording import day_in_words, listed
from flatcurve.models.description import DELAY, LATENT_SHARE, DistanceName, Parameter
from flatcurve.models.evaluate import evaluate_text
from flatcurve.models.generations import GENERATION_TIME
from flatcurve.models.model import Model
from flatcurve.models.network import at


@dataclass(frozen=True)
class Problem:
    spec: FitSpec
    observations: Observations
    window: Window
    targets: dict[Measure, Target]  # all that the model can be drawn against
    priors: dict[str, Prior]
    fixed: dict[str, float]
    notes: tuple[str, ...]

    @property
    def model(self) -> Model:
        return self.spec.model

    @property
    def start(self) -> date:
        return date.fromisoformat(str(self.window.day_zero))

    @property
    def end(self) -> date:
        return date.fromisoformat(str(self.window.end))

    @property
    def measures(self) -> tuple[Measure, ...]:
        return self.window.measures

    @property
    def compared(self) -> dict[Measure, Target]:
        return {measure: self.targets[measure] for measure in self.measures}

    @property
    def distance(self) -> DistanceName:
        return self.spec.distance or self.model.description.fit.distance

    @property
    def drifting(self) -> list[str]:
        """The parameters that drift. Those that the user fixes hold still."""
        return [name for name in self.model.drifting(self.measures) if name not in self.spec.fixed]

    @property
    def typical(self) -> dict[str, float]:
        """The fixed values, and the middle of each prior."""
        return self.fixed | {name: p.median or sum(p.span) / 2 for name, p in self.priors.items()}

    @property
    def truth(self) -> dict[str, float]:
        return true_growth(self.model, _truth(self.model, self.observations), self.fixed)

    def day_in_words(self, day: float) -> str:
        return day_in_words(self.start, day, self.observations.dated)

    def joint_prior(
        self, whole_numbers: bool = True, among: Collection[str] | None = None
    ) -> JointPrior:
        priors = {n: prior for n, prior in self.priors.items() if among is None or n in among}
        entries = {name: self.model.description.parameters[name] for name in priors}
        whole = frozenset(name for name in entries if entries[name].integer and whole_numbers)
        return JointPrior.of(priors, whole, {name: entries[name].limits for name in entries})


def settle(spec: FitSpec, observations: Observations, by_likelihood: bool) -> Problem:
    """The problem, for a method that weighs each report or one that does not. Raises InputError."""
    _check_names(spec)
    window = choose_window(spec, observations, by_likelihood)
    targets = {
        measure: Target.of(
            series,
            window.day_zero,
            window.days,
            aligned=not window.on_calendar
            and (series.dates[0] == window.day_zero or not window.from_the_outset),
        )
        for measure, series in window.series.items()
        if measure in spec.model.description.observe
    }
    priors, fixed = _settle_parameters(spec, observations, window)
    compared = listed([noun(window.source_of(measure)) for measure in window.measures])
    notes = [f"The model is compared with {compared}.", *window.notes]
    notes += growth_notes(spec, window, fixed)
    notes += [
        f"The total of {noun(window.source_of(measure))} falls in places; the fit levels those "
        "stretches out."
        for measure in window.measures
        if (targets[measure].levels != targets[measure].reported).any() and not by_likelihood
    ]
    notes += [
        f"The population of {observations.region} is not known, so no immunity builds up. That "
        "leaves Rt as it is, but a growing outbreak never peaks by itself."
        for name, entry in spec.model.description.parameters.items()
        if name not in spec.fixed and fixed.get(name, math.nan) == entry.if_unknown
    ]
    if spec.deaths_removed and not {"deaths", "recovered"} <= observations.series.keys():
        notes.append("Deaths could not be counted as removed: that needs deaths and recoveries.")
    return Problem(spec, observations, window, targets, priors, fixed, tuple(notes))


def _truth(model: Model, observations: Observations) -> dict[str, float]:
    return observations.truth if observations.truth_model == model.name else {}


def _check_names(spec: FitSpec) -> None:
    model = spec.model
    for name in (*spec.priors, *(spec.free or ())):
        if name not in model.defaults:
            raise unknown(f"parameter of the model {model.name}", name, model.defaults)
        if name in spec.priors and name in spec.fixed:
            raise InputError(f"{name} has both a prior and a fixed value. Give one of them.")
    for name, value in spec.fixed.items():
        model.check_value(name, value)


def _settle_parameters(
    spec: FitSpec, observations: Observations, window: Window
) -> tuple[dict[str, Prior], dict[str, float]]:
    model = spec.model
    from_data = {
        "population": spec.population or observations.population,
        "active": window.initial_cases(),
    }
    facts = {
        "cases": window.cases(),
        "days": window.days,
        "peaked": float(window.peaked()),
        "rises_first": float(rises_first(window)),
        "initial": from_data["active"] or 0,
        "population": spec.fixed.get(population_name(model), from_data["population"]) or 1e12,
        "generation": _generation_time(spec),
        **facts_of_the_counts(window),
    }
    chosen = spec.free if spec.free is not None else model.description.fit.free
    usual = model.defaults | _truth(model, observations) | _timed_values(spec)
    idle = idle_growth(spec, window, usual)
    idle |= {name: usual[name] for name in _without_bearing(model, window)}
    if chosen is not None and spec.free is None and (growth := model.description.fit.growth):
        chosen = [*chosen, *[growth.rate] * (growth.doubling_time in chosen)]
    priors: dict[str, Prior] = {}
    fixed: dict[str, float] = {}
    for name, entry in model.description.parameters.items():
        known = from_data[entry.from_data] if entry.from_data else None
        if name in spec.fixed:
            fixed[name] = spec.fixed[name]
        elif name in spec.priors:
            priors[name] = spec.priors[name]
        elif name in (spec.free or ()):
            priors[name] = _default_prior(name, entry, facts)
        elif name in idle:
            fixed[name] = idle[name]
        elif known is not None:
            too_few = known < window.cases() / 2 and not model.replenishes
            # Immunity may wane, but not so fast that all are counted within a year.
            too_few |= window.by_likelihood and known < facts["yearly_cases"]
            if entry.from_data == "population" and too_few:
                raise InputError(
                    f"The population, {known:,.0f}, is far below the outbreak's size in "
                    f"{observations.region}."
                )
            fixed[name] = known
        elif entry.if_unknown is not None:
            fixed[name] = entry.if_unknown
        elif entry.from_data == "population":
            raise InputError(
                f"The model {model.name} needs the population of {observations.region}. "
                "Give it in the population field, or with --population."
            )
        elif entry.from_data or (name in chosen if chosen is not None else entry.prior):
            priors[name] = _default_prior(name, entry, facts)
        else:
            fixed[name] = usual[name]
    for name, prior in list(priors.items()):
        if (value := _only_value(name, prior, model.description.parameters[name])) is not None:
            fixed[name] = value
            del priors[name]
    if not (priors or window.by_likelihood):  # which still gives the likelihood and the state
        raise InputError("Every parameter is fixed, so there is nothing to fit. Give one a prior.")
    return priors, fixed


def _without_bearing(model: Model, window: Window) -> set[str]:
    """The parameters that only likelihoods use, where this fit takes no account of that use."""
    network = model.network
    heeded = [*network.rates, *network.initial, *network.stage_ratios.values()]
    heeded += [quantity.tree for quantity in network.measures.values()]
    unheeded = []
    for measure, reporting in network.likelihoods.items():
        unheeded += reporting.trees
        if measure in window.measures:
            heeded += reporting.trees if window.by_likelihood else [reporting.share]
    return set(model.parameters_in(unheeded)) - set(model.parameters_in(heeded))


def _generation_time(spec: FitSpec) -> float:
    """The middle of the assumed generation time, or 0 in a model with no such parameter."""
    if prior := spec.priors.get(GENERATION_TIME):
        return prior.median or sum(prior.span) / 2
    return (spec.model.defaults | spec.fixed).get(GENERATION_TIME, 0)


def _timed_values(spec: FitSpec) -> dict[str, float]:
    """The durations that the user assumes, which hold even against simulated data's own."""
    if not spec.model.description.timing:
        return {}
    asked = zip((LATENT_SHARE, DELAY), asked_durations(spec.assumptions, "cases"), strict=True)
    return {name: spec.model.defaults[name] for name, duration in asked if duration}


def population_name(model: Model) -> str:
    """The parameter that takes the data's population, or "" if none does."""
    entries = model.description.parameters
    return next((name for name in entries if entries[name].from_data == "population"), "")


def _default_prior(name: str, entry: Parameter, facts: dict[str, float]) -> Prior:
    if entry.prior is None:
        kind = "log-uniform" if entry.scale == "log" else "uniform"
        return Prior(distribution=kind, low=entry.range[0], high=entry.range[1])
    with at("parameters", name, "prior"):
        given = entry.prior.model_dump(exclude={"distribution"}, exclude_none=True)
        numbers = {key: evaluate_text(text, facts) for key, text in given.items()}
        try:
            return Prior(distribution=entry.prior.distribution, **numbers)
        except ValidationError as error:
            raise InputError(error.errors()[0]["msg"].removeprefix("Value error, ")) from error


def _only_value(name: str, prior: Prior, entry: Parameter) -> float | None:
    """Refuse a prior that the parameter cannot have. If it allows one value only, return that."""
    low, high = prior.span
    ends = (low, high) if prior.bounded else (prior.median or 0,)
    if not all(entry.limits[0] <= end <= entry.limits[1] for end in ends):
        raise InputError(
            f"The prior for {name}, {prior}, is impossible: {name} must lie between "
            f"{entry.limits[0]:g} and {entry.limits[1]:g}."
        )
    if entry.integer and prior.bounded:
        low, high = math.ceil(low), math.floor(high)
        if low > high:
            raise InputError(f"The prior for {name}, {prior}, holds no whole number.")
    return float(low) if low == high else None
