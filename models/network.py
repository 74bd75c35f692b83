"""A description flattened into numbered slots and flows: all that a simulator needs to know.

A slot is one stage of a compartment, or a counter of one transition. A compartment with k stages
passes people along at k times the sum of its exit rates, and they leave from the last stage by
each exit in proportion to its rate. So a branch is just two transitions, and the mean stay is the
same for any k.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from typing import Any, get_args

import numpy as np

from flatcurve.core.errors import InputError, unknown
from flatcurve.models.description import (
    DRIFT_AMOUNTS,
    DayTable,
    Description,
    Expression,
    Lever,
    TomlTable,
    Transition,
)
from flatcurve.models.expressions import CONSTANTS, Node, number, parse, sum_of
from flatcurve.models.tables import ByDay

LEVERS: tuple[Lever, ...] = get_args(Lever)
MAX_SLOTS = 200
MAX_FLOWS = 250
MAX_TERMS = 30_000  # in all expressions together, once definitions are written out
MAX_RATE_TERMS = 1000  # different operations in the rates, each of which is compiled
NOWHERE = -1
# Functions added since the first release, such as sin, stay free: files may have used their names.
_RESERVED = {"t", "count", "run", "day", "exp", "log", "sqrt", "abs", "min", "max", "if"}


class ModelError(InputError):
    """A fault in a model file, with the path of keys that leads to it, and its line if known."""

    def __init__(self, path: tuple[str | int, ...], cause: str, line: int | None = None) -> None:
        self.path, self.cause, self.line = path, cause, line
        keys = ".".join(str(key + 1) if isinstance(key, int) else key[:40] for key in path)
        where = ", ".join(filter(None, [f"Line {line}" if line else "", keys]))
        super().__init__(f"{where}: {cause}" if where else cause)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return ModelError, (self.path, self.cause, self.line)  # so that it can cross processes


class Budget:
    """A bound on the work that a file can ask for with many expressions, each within its limit."""

    def __init__(self) -> None:
        self.left = MAX_TERMS

    def spend(self, tree: Node) -> Node:
        self.left -= tree.size
        if self.left < 0:
            raise InputError(f"The model has more than {MAX_TERMS:,} terms once written out.")
        return tree


@dataclass(frozen=True)
class Flow:
    rate: int
    source: int
    target: int
    counter: int = NOWHERE  # gains one too: the slot of `count`, or the first of `also`


@dataclass(frozen=True)
class Observable:
    tree: Node
    daily: bool = False


@dataclass(frozen=True)
class RandomWalk:
    """A parameter's `Drift`, resolved."""

    parameter: int
    sd: Node
    jump_chance: Node
    jump_sd: Node
    logged: bool
    within: tuple[float, float]

    @property
    def trees(self) -> list[Node]:
        return [self.sd, self.jump_chance, self.jump_sd]

    def for_browser(self) -> dict[str, Any]:
        amounts = [tree.to_lists() for tree in self.trees]
        plain = {key: getattr(self, key) for key in ("parameter", "logged", "within")}
        return plain | {"amounts": amounts}


@dataclass(frozen=True)
class Reporting:
    """A measure's `Likelihood`, resolved."""

    distribution: str
    share: Node
    size: Node | None
    background: Node
    outliers: float

    @property
    def trees(self) -> list[Node]:
        return [self.share, self.background, *filter(None, [self.size])]


@dataclass(frozen=True)
class Network:
    parameters: tuple[str, ...]  # the levers follow these, in the same numbering
    stages: dict[str, range]  # each compartment's slots; counters come after them all
    initial: tuple[Node, ...]
    rates: tuple[Node, ...]
    rate_names: tuple[str, ...]
    flows: tuple[Flow, ...]  # sorted by source
    series: dict[str, Observable]  # compartments, then outputs
    measures: dict[str, Observable]
    derived: dict[str, Node]
    # These compartments' `initial` is a total, which a run shares out over their stages.
    stage_ratios: dict[str, Node]
    records: tuple[int, ...]  # slots whose people are also in another
    walks: dict[str, RandomWalk]
    likelihoods: dict[str, Reporting]
    tables: dict[str, ByDay]


@contextmanager
def at(*path: str | int) -> Iterator[None]:
    try:
        yield
    except ModelError:
        raise
    except InputError as error:
        raise ModelError(path, str(error)) from error


def build_network(description: Description) -> Network:
    return _Builder(description).network()


class _Builder:
    def __init__(self, description: Description) -> None:
        self.description = description
        self.names: dict[str, Node] = {"t": Node("time")}
        self.stages: dict[str, range] = {}
        self.counters: dict[str, int] = {}
        self.tables: dict[str, ByDay] = {}
        self.slots = 0
        self.budget = Budget()
        self.rates: list[Node] = []
        self.rate_names: list[str] = []
        self.flows: list[Flow] = []

    def network(self) -> Network:
        description = self.description
        self.declare_names()
        initial = [tree for name in self.stages for tree in self.initial(name)]
        ratios = self.stage_ratios()
        series = {name: Observable(self.names[name]) for name in self.stages}
        for name, output in description.outputs.items():
            with at("outputs", name, "value"):
                series[name] = Observable(self.resolve(output.value), output.daily)
                if output.daily:
                    self.check_free(name)
                else:
                    self.declare(name, series[name].tree)
        measures: dict[str, Observable] = {}
        for measure, text in description.observe.items():
            with at("observe", measure):
                measures[measure] = Observable(self.resolve(text))
        derived = {}
        for name, quantity in description.derived.items():
            with at("derived", name, "value"):
                derived[name] = self.constant(quantity.value)
                self.declare(name, derived[name])
        self.connect()
        self.check_records()
        self.check_size()
        return Network(
            parameters=tuple(description.parameters),
            stages=self.stages,
            initial=(*initial, *(number(0) for _ in self.counters)),
            rates=tuple(self.rates),
            rate_names=tuple(self.rate_names),
            flows=tuple(sorted(self.flows, key=lambda flow: flow.source)),
            series=series,
            measures=measures,
            derived=derived,
            stage_ratios=ratios,
            records=tuple(sorted(k for name in description.records for k in self.stages[name])),
            walks=dict(self.walks()),
            likelihoods=dict(self.likelihoods()),
            tables=self.tables,
        )

    def walks(self) -> Iterator[tuple[str, RandomWalk]]:
        for index, (name, entry) in enumerate(self.description.parameters.items()):
            if drift := entry.drift:
                path = "parameters", name, "drift"
                sd, chance, jump = (self.amount(drift, key, *path) for key in DRIFT_AMOUNTS)
                within = drift.within or entry.limits
                yield name, RandomWalk(index, sd, chance, jump, drift.scale == "log", within)

    def likelihoods(self) -> Iterator[tuple[str, Reporting]]:
        for measure, entry in self.description.likelihood.items():
            path = "likelihood", measure
            share, background = (self.amount(entry, key, *path) for key in ("share", "background"))
            size = None if entry.size is None else self.amount(entry, "size", *path)
            yield measure, Reporting(entry.distribution, share, size, background, entry.outliers)

    def amount(self, table: TomlTable, key: str, *path: str) -> Node:
        with at(*path, key):
            return self.constant(getattr(table, key))

    def check_size(self) -> None:
        if self.slots > MAX_SLOTS:
            raise ModelError(("compartments",), f"A model may have {MAX_SLOTS} stages in all.")
        if len(self.flows) > MAX_FLOWS:
            cause = f"A model may have {MAX_FLOWS} flows, counting each stage's and each group's."
            raise ModelError(("transitions",), cause)
        operations, pending = set(), list(self.rates)
        while pending:
            if (node := pending.pop()).args and node not in operations:
                operations.add(node)
                pending += node.args
            if len(operations) > MAX_RATE_TERMS:
                cause = f"The rates may have {MAX_RATE_TERMS:,} different operations in all."
                raise ModelError(("transitions",), cause)

    def check_records(self) -> None:
        records = self.description.records
        for index, transition in enumerate(self.description.transitions):
            source, target = transition.source, transition.target
            if source and target in records and source not in records:
                raise ModelError(
                    ("transitions", index, "to"),
                    f"{target} holds records, since an 'also' leads to it, and {source} holds "
                    "people. Lead to it by 'also', and give the people a compartment of their own.",
                )

    def declare_names(self) -> None:
        for index, name in enumerate(self.description.parameters):
            with at("parameters", name):
                self.declare(name, Node("parameter", value=index))
        for name, compartment in self.description.compartments.items():
            self.stages[name] = range(self.slots, self.slots + compartment.stages)
            self.slots += compartment.stages
            with at("compartments", name):
                self.declare(name, sum_of([Node("slot", value=k) for k in self.stages[name]]))
        for index, (name, entry) in enumerate(self.description.tables.items()):
            with at("tables", name):
                table = self.tables[name] = self.table(name, entry)
                self.declare(name, Node("table", (Node("time"),), index, table=table))
        for name, text in self.description.definitions.items():
            with at("definitions", name):
                self.declare(name, self.resolve(text))

    def table(self, name: str, entry: DayTable) -> ByDay:
        days: list[int] = []
        for index, (when, _) in enumerate(entry.points):
            with at("tables", name, "points", index):
                days.append(self.day_of(when))
                if index and days[-1] <= days[-2]:
                    earlier = entry.points[index - 1][0]
                    raise InputError(f"The days must rise, but {when} follows {earlier}.")
        with at("tables", name, "start"):
            days += [self.day_of(entry.start) + k * entry.every for k in range(len(entry.values))]
        if days[0] > 0 and entry.before is None:
            raise InputError(
                f"This starts on day {days[0]}. Say what holds until then, such as before = 0."
            )
        values = entry.values or [value for _, value in entry.points]
        before = values[0] if entry.before is None else entry.before
        return ByDay(np.array(days, float), np.array(values), entry.between == "linear", before)

    def day_of(self, when: int | date) -> int:
        if not isinstance(when, date):
            return when
        if self.description.start_date is None:
            raise InputError("Dates need a start_date at the top of the file, the date of day 0.")
        return (when - self.description.start_date).days

    def check_free(self, name: str) -> None:
        if name in _RESERVED or name in self.names:
            raise InputError(f"The name '{name}' is already in use.")

    def declare(self, name: str, tree: Node) -> None:
        self.check_free(name)
        self.names[name] = tree

    def resolve(self, text: Expression) -> Node:
        return self.budget.spend(parse(text).substitute(self.resolve_leaf))

    def resolve_leaf(self, leaf: Node) -> Node:
        if leaf.op == "name":
            if leaf.name in self.names:
                return self.names[leaf.name]
            if leaf.name in CONSTANTS and not self.comes_later(leaf.name):
                return number(CONSTANTS[leaf.name])
            raise self.not_declared(leaf.name)
        if leaf.op == "stage":
            slots = self.slots_of(leaf.name)
            if leaf.value not in range(1, len(slots) + 1):
                raise InputError(f"{leaf.name} has stages 1 to {len(slots)}, not {leaf.value:g}.")
            return Node("slot", value=slots[int(leaf.value) - 1])
        if leaf.op == "stages":
            return number(len(self.slots_of(leaf.name)))
        if leaf.op == "count":
            transitions = [transition.name for transition in self.description.transitions]
            if leaf.name not in transitions:
                raise unknown("transition", leaf.name, transitions)
            if leaf.name not in self.counters:
                self.counters[leaf.name] = self.slots
                self.slots += 1
            return Node("slot", value=self.counters[leaf.name])
        return leaf

    def comes_later(self, name: str) -> bool:
        written = self.description
        return name in {*written.definitions, *written.outputs, *written.derived}

    def not_declared(self, name: str) -> InputError:
        description = self.description
        if name in description.outputs and description.outputs[name].daily:
            return InputError(f"'{name}' is a daily output, which no expression can use.")
        if self.comes_later(name):
            return InputError(
                f"'{name}' is used before it has a value. Definitions are read first, then "
                "outputs, then derived quantities, each from the top down."
            )
        return unknown("name", name[:60], self.names)

    def slots_of(self, compartment: str) -> range:
        if compartment not in self.stages:
            raise unknown("compartment", compartment, self.stages)
        return self.stages[compartment]

    def constant(self, text: Expression) -> Node:
        tree = self.resolve(text)
        if tree.uses("slot") or tree.uses("time"):
            raise InputError(
                "This may depend on parameters only, not on compartments, tables or t."
            )
        return tree

    def initial(self, name: str) -> list[Node]:
        compartment = self.description.compartments[name]
        given = compartment.initial
        texts = given if isinstance(given, list) else [given]
        with at("compartments", name, "initial"):
            if len(texts) > compartment.stages:
                raise InputError(f"There are {len(texts)} values for {compartment.stages} stages.")
            return [*map(self.constant, texts), *[number(0)] * (compartment.stages - len(texts))]

    def stage_ratios(self) -> dict[str, Node]:
        ratios = {}
        for name, compartment in self.description.compartments.items():
            if compartment.stage_ratio is not None:
                with at("compartments", name, "stage_ratio"):
                    if isinstance(compartment.initial, list):
                        raise InputError("This shares out a total, so give 'initial' one value.")
                    ratios[name] = self.constant(compartment.stage_ratio)
        return ratios

    def connect(self) -> None:
        transitions = self.description.transitions
        # Rates come first, since one may bring a counter into being.
        rates = [self.rate_of(index, transition) for index, transition in enumerate(transitions)]
        exits: dict[str, list[Node]] = {}
        for index, (transition, rate) in enumerate(zip(transitions, rates, strict=True)):
            with at("transitions", index, "to"):
                target = self.slots_of(transition.target)[0] if transition.target else NOWHERE
            with at("transitions", index, "from"):
                sources = self.slots_of(transition.source) if transition.source else range(-1, 0)
                if transition.source and len(sources) > 1 and not transition.every_stage:
                    rate = Node("*", (number(len(sources)), rate))
                    exits.setdefault(transition.source, []).append(rate)
                    sources = sources[-1:]
            with at("transitions", index, "also"):
                counter = self.counter_of(transition)
            self.flows += [Flow(len(self.rates), source, target, counter) for source in sources]
            self.add_rate(rate, transition.name)
        for name, exit_rates in exits.items():
            with at("compartments", name):
                progress = sum_of(exit_rates)
            if progress not in self.rates:
                self.add_rate(progress, f"progress through {name}")
            index = self.rates.index(progress)
            self.flows += [Flow(index, slot, slot + 1) for slot in self.stages[name][:-1]]

    def counter_of(self, transition: Transition) -> int:
        if transition.also is None:
            return self.counters.get(transition.name, NOWHERE)
        if transition.name in self.counters:
            raise InputError(
                f"A transition with 'also' cannot be used in count({transition.name}). Add up "
                f"{transition.also} and the compartments after it instead."
            )
        if transition.also in (transition.source, transition.target):
            raise InputError("This must differ from 'from' and 'to'.")
        return self.slots_of(transition.also)[0]

    def rate_of(self, index: int, transition: Transition) -> Node:
        earlier = self.description.transitions[:index]
        with at("transitions", index, "name"):
            if any(other.name == transition.name for other in earlier):
                raise InputError(f"Two transitions are named '{transition.name}'.")
            if transition.source == transition.target:
                raise InputError("A transition needs a 'from' or a 'to', and they must differ.")
        with at("transitions", index, "rate"):
            rate = self.resolve(transition.rate)
            if transition.lever is None:
                return rate
            lever = len(self.description.parameters) + LEVERS.index(transition.lever)
            return Node("*", (Node("parameter", value=lever), rate))

    def add_rate(self, rate: Node, name: str) -> None:
        self.rates.append(rate)
        self.rate_names.append(name)
