"""A checked model: its text, its description and the network that simulators run."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property, lru_cache
from itertools import chain
from typing import Any

import numpy as np

from flatcurve.core.errors import InputError, unknown
from flatcurve.core.measures import Measure, accumulates
from flatcurve.core.values import Floats
from flatcurve.models.checks import check_as_written, check_references
from flatcurve.models.description import INFECTED, Description, Lever
from flatcurve.models.expressions import Node, sum_of
from flatcurve.models.formulas import (
    Formulas,
    check_formulas,
    checked_description,
    checked_network,
    derived_values,
)
from flatcurve.models.groups import expand_groups
from flatcurve.models.locations import KeyPath, line_of
from flatcurve.models.network import LEVERS, ModelError, Network, Observable, build_network
from flatcurve.models.reading import read_description
from flatcurve.models.reproduction import NextGenerationPlan, make_plan, reproduction_number

ParameterValues = Mapping[str, float | Floats]


@dataclass(frozen=True, eq=False)
class Model:
    text: str
    description: Description  # with any groups written out, and no formula that is contradicted
    network: Network
    written: Description  # as the file has it
    formulas: Formulas

    @property
    def name(self) -> str:
        return self.description.name

    @property
    def defaults(self) -> dict[str, float]:
        return {name: entry.default for name, entry in self.description.parameters.items()}

    @property
    def levers(self) -> list[str]:
        pulled = {transition.lever for transition in self.description.transitions}
        return [lever for lever in LEVERS if lever in pulled]

    @property
    def replenishes(self) -> bool:
        """Whether people become susceptible, so that cases can outnumber the population."""
        susceptible = self.with_role("susceptible")
        return any(entry.target in susceptible for entry in self.description.transitions)

    @cached_property
    def reproduction(self) -> NextGenerationPlan | None:
        """The plan for R0, unless the file has its own formula, disowns R0 or has too few roles."""
        if self.description.no_r0 or "R0" in self.description.derived:
            return None
        return make_plan(self.description, self.network)

    def reproduction_number(
        self, values: ParameterValues, runs: int = 1, day: float | Floats = 0
    ) -> Floats:
        """The reproduction number with everyone susceptible, at the rates of `day`, or NaN."""
        if self.reproduction is None:
            return self.derive(values, runs).get("R0", np.full(runs, np.nan))
        rows = self.parameter_rows(values, runs)
        return reproduction_number(self.network, self.reproduction, rows, day + np.zeros(runs))

    def drifting(self, compared: Iterable[str] = ()) -> list[str]:
        """The parameters that drift in a fit of these measures."""
        measures = set(compared)
        return [
            name
            for name, entry in self.description.parameters.items()
            if entry.drift and any(set(some) <= measures for some in entry.drift.given or [[]])
        ]

    def reported(self, measure: Measure) -> Observable:
        """A measure's new counts a day, or its level, times any share that is reported."""
        return Observable(self.reported_level(measure).tree, daily=accumulates(measure))

    def reported_level(self, measure: str) -> Observable:
        """A measure's running total, or its level, times any share that is reported."""
        whole, reporting = self.network.measures[measure], self.network.likelihoods.get(measure)
        return Observable(Node("*", (reporting.share, whole.tree))) if reporting else whole

    def with_role(self, *roles: str) -> list[str]:
        compartments = self.description.compartments
        return [name for name, entry in compartments.items() if entry.role in roles]

    @property
    def infected(self) -> Observable:
        """The infected people, or their records if those are more. Nobody is counted twice."""
        names, records = self.with_role(*INFECTED), self.description.records
        people, recorded = (
            sum_of([self.network.series[name].tree for name in names if (name in records) == kind])
            for kind in (False, True)
        )
        return Observable(Node("max", (people, recorded)))

    def parameters_in(self, trees: Iterable[Node]) -> list[str]:
        used = {leaf.value for tree in trees for leaf in tree.leaves() if leaf.op == "parameter"}
        return [name for index, name in enumerate(self.network.parameters) if index in used]

    def parameters_on(self, lever: Lever) -> list[str]:
        """The parameters of the transitions that a lever acts on."""
        pairs = zip(self.description.transitions, self.network.rates, strict=False)
        return self.parameters_in(rate for transition, rate in pairs if transition.lever == lever)

    @cached_property
    def idle_parameters(self) -> dict[str, list[str]]:
        """The parameters that move no curve, by what they do instead.

        Those under `walks` shape a drift that moves one, those under `shares` scale the curves to
        the reports, and those under `scatter` bear on a likelihood alone.
        """
        network = self.network
        series = (quantity.tree for quantity in (network.series | network.measures).values())
        fixed = [*network.initial, *network.stage_ratios.values(), *network.derived.values()]
        taken = set(self.parameters_in([*network.rates, *series, *fixed]))

        def claim(trees: Iterable[Node]) -> list[str]:
            names = [name for name in self.parameters_in(trees) if name not in taken]
            taken.update(names)
            return names

        walks: list[str] = []
        while more := claim(
            tree for name in self.drifting() if name in taken for tree in network.walks[name].trees
        ):
            walks += more
        shares = claim(entry.share for entry in network.likelihoods.values())
        others = [entry.trees for entry in network.likelihoods.values()]
        others += [walk.trees for walk in network.walks.values()]
        return {"walks": walks, "shares": shares, "scatter": claim(chain(*others))}

    def fault(self, path: KeyPath, cause: str) -> ModelError:
        return ModelError(path, cause, line_of(self.text, path))

    def check_value(self, name: str, value: float) -> None:
        if name not in self.description.parameters:
            raise unknown(f"parameter of the model {self.name}", name, self.defaults)
        low, high = self.description.parameters[name].limits
        if not (math.isfinite(value) and low <= value <= high):
            raise InputError(f"{name} must lie between {low:g} and {high:g}, not {value:g}.")

    def parameter_rows(self, values: ParameterValues, runs: int, whole: bool = True) -> Floats:
        """One row for each parameter, then one for each lever; one column for each run."""
        rows = np.ones((len(self.network.parameters) + len(LEVERS), runs))
        for index, (name, entry) in enumerate(self.description.parameters.items()):
            value = values.get(name, entry.default)
            rows[index] = np.rint(value) if entry.integer and whole else value
        return rows

    def derive(self, values: ParameterValues, runs: int) -> dict[str, Floats]:
        return derived_values(self.network, self.formulas, self.parameter_rows(values, runs))

    def for_browser(self) -> dict[str, Any]:
        """The description and the resolved trees as JSON, for the solvers in assets/."""
        network, records = self.network, self.written.records
        return {
            "description": self.description.model_dump(
                mode="json", by_alias=True, exclude={"tables"}
            ),
            "tables": [table.for_browser() for table in network.tables.values()],
            "walks": [network.walks[name].for_browser() for name in self.drifting()],
            "idle": self.idle_parameters,
            "parameters": network.parameters,
            "levers": LEVERS,
            "stages": {name: list(slots) for name, slots in network.stages.items()},
            "initial": [tree.to_lists() for tree in network.initial],
            "stage_ratios": {name: tree.to_lists() for name, tree in network.stage_ratios.items()},
            "records": network.records,
            "rates": [tree.to_lists() for tree in network.rates],
            "rate_names": network.rate_names,
            "flows": [asdict(flow) for flow in network.flows],
            "series": {
                name: {"tree": quantity.tree.to_lists(), "daily": quantity.daily}
                for name, quantity in network.series.items()
            },
            "measures": {
                name: self.reported_level(name).tree.to_lists() for name in network.measures
            },
            "derived": {name: tree.to_lists() for name, tree in network.derived.items()},
            "formulas": self.formulas.for_browser(),
            # As series, summed over any groups.
            "totals": [name for name in self.written.compartments if name not in records],
            "reproduction": self.reproduction and asdict(self.reproduction),
        }


@lru_cache(maxsize=256)
def parse_model(text: str) -> Model:
    """Raise InputError for any text that is not a sound model, naming the line at fault."""
    try:
        return _build(text)
    except ModelError as error:
        if error.line or not error.path:
            raise
        raise ModelError(error.path, error.cause, line_of(text, error.path)) from error


def check_method(model: Model, methods: Collection[str]) -> None:
    """Refuse a default method that is unknown. Only the layers above know the methods."""
    if (method := model.description.fit.method) is not None and method not in methods:
        raise model.fault(("fit", "method"), str(unknown("method", method, methods)))


def _build(text: str) -> Model:
    written = description = read_description(text)
    network = build_network(written)
    check_as_written(written, network)
    if written.groups:
        description = expand_groups(written)
        try:
            network = build_network(description)
        except ModelError as error:
            raise ModelError(("groups",), f"With these groups: {error.cause}") from error
    check_references(description, network)
    formulas = check_formulas(written, description, network)
    description = checked_description(description, formulas)
    return Model(text, description, checked_network(network, formulas), written, formulas)
