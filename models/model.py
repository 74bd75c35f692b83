"""A checked model: its text, its description and the network that simulators run."""

import math
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from pydantic import ValidationError

from flatcurve.errors import InputError, unknown
from flatcurve.values import Floats
from models.description import Description, Lever
from models.expressions import Node
from models.evaluate import evaluate
from models.network import LEVERS, ModelError, Network, at, build_network

MAX_FILE_BYTES = 64_000
ParameterValues = Mapping[str, float | Floats]


@dataclass(frozen=True, eq=False)
class Model:
    text: str
    description: Description
    network: Network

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

    def with_role(self, *roles: str) -> list[str]:
        compartments = self.description.compartments
        return [name for name, entry in compartments.items() if entry.role in roles]

    def parameters_in(self, trees: Iterable[Node]) -> list[str]:
        used = {leaf.value for tree in trees for leaf in tree.leaves() if leaf.op == "parameter"}
        return [name for index, name in enumerate(self.network.parameters) if index in used]

    def parameters_on(self, lever: Lever) -> list[str]:
        """The parameters of the transitions that a lever acts on."""
        pairs = zip(self.description.transitions, self.network.rates, strict=False)
        return self.parameters_in(rate for transition, rate in pairs if transition.lever == lever)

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
        rows = self.parameter_rows(values, runs)
        return {
            name: evaluate(tree, rows) + np.zeros(runs)
            for name, tree in self.network.derived.items()
        }

    def for_browser(self) -> dict[str, Any]:
        """The description and the resolved trees as JSON, for the solvers in assets/."""
        network = self.network
        return {
            "description": self.description.model_dump(mode="json", by_alias=True),
            "parameters": network.parameters,
            "levers": LEVERS,
            "stages": {name: list(slots) for name, slots in network.stages.items()},
            "initial": [tree.to_lists() for tree in network.initial],
            "rates": [tree.to_lists() for tree in network.rates],
            "rate_names": network.rate_names,
            "flows": [asdict(flow) for flow in network.flows],
            "series": {
                name: {"tree": quantity.tree.to_lists(), "daily": quantity.daily}
                for name, quantity in network.series.items()
            },
            "measures": {name: entry.tree.to_lists() for name, entry in network.measures.items()},
            "derived": {name: tree.to_lists() for name, tree in network.derived.items()},
        }


@lru_cache(maxsize=64)
def parse_model(text: str) -> Model:
    if len(text.encode(errors="replace")) > MAX_FILE_BYTES:
        raise InputError(f"A model file may be {MAX_FILE_BYTES // 1000} kB at most.")
    try:
        description = Description.model_validate(tomllib.loads(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"The model file is not valid TOML: {error}") from error
    except ValidationError as error:
        first = error.errors()[0]
        raise ModelError(first["loc"], first["msg"].removeprefix("Value error, ")) from error
    network = build_network(description)
    _check_references(description, network)
    return Model(text, description, network)


def _check_references(description: Description, network: Network) -> None:
    for index, chart in enumerate(description.charts):
        with at("charts", index, "series"):
            _require(chart.series, network.series, "compartment or output")
    with at("fit", "free"):
        _require(description.fit.free or [], description.parameters, "parameter")
    with at("fit", "report"):
        _require(description.fit.report, description.outputs, "output")
    with at("fit", "measures"):
        for measures in description.fit.measures:
            _require(list(measures), network.measures, "measure of [observe]")


def _require(names: list[str], known: Mapping[str, Any], kind: str) -> None:
    for name in names:
        if name not in known:
            raise unknown(kind, name, known)
