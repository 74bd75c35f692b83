"""Split a model into groups, by writing out a larger description of the ordinary kind.

Each compartment and transition is repeated for each group. A compartment's name still means its
total over the groups, except where it drives infection: there group g meets, in place of I,

    sum over h of  contacts[g][h] / (largest eigenvalue of contacts) * I_h / share_h.

With that scale the matrix alone does not change R0, so a parameter that stands for R0 still does,
and groups that are alike give back the model without groups.
"""

from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np

from flatcurve.core.errors import InputError, unknown
from flatcurve.models.description import (
    DELAY,
    DRIFT_AMOUNTS,
    INFECTED,
    LATENT_SHARE,
    LIKELIHOOD_AMOUNTS,
    Compartment,
    Description,
    Expression,
    Groups,
    Output,
    Parameter,
    TomlTable,
    Transition,
)
from flatcurve.models.expressions import Node, number, parse, sum_of, to_text
from flatcurve.models.formulas import dependents_of
from flatcurve.models.network import MAX_SLOTS, Budget, at

# Adding this and taking it away again rounds a double to a whole number, in Python and JavaScript.
_ROUNDER = number(2.0**52)
_Entry = TypeVar("_Entry", bound=TomlTable)


def expand_groups(description: Description) -> Description:
    """Write out the groups of a description that has been checked without them."""
    if description.groups is None:
        return description
    with at("groups"):
        return _Expansion(description, description.groups).description()


def _times(factor: float, tree: Node) -> Node:
    return Node("*", (number(factor), tree))


class _Expansion:
    def __init__(self, written: Description, groups: Groups) -> None:
        self.written, self.groups = written, groups
        self.indices = range(len(groups.names))
        self.labels = groups.labels or groups.names
        self.shares = groups.shares
        self.mixing = (np.array(groups.contacts) / groups.typical_contacts).tolist()
        self.infected = {n for n, entry in written.compartments.items() if entry.role in INFECTED}
        self.infected -= written.records
        self.budget = Budget()
        self.formulas: dict[str, Node] = {}
        outputs = {n: entry.value for n, entry in written.outputs.items() if not entry.daily}
        derived = {n: entry.value for n, entry in written.derived.items()}
        for name, text in {**written.definitions, **outputs, **derived}.items():
            self.formulas[name] = self.inlined(text)

    def description(self) -> Description:
        written, fit = self.written, self.written.fit
        self.check()
        totals: dict[str, Output] = {}
        for name, part in written.compartments.items():
            role = None if any(total.role == part.role for total in totals.values()) else part.role
            totals[name] = Output(label=part.label, role=role, value=self.overall(name))
        outputs = {
            name: entry.model_copy(update={"value": self.overall(entry.value)})
            for name, entry in written.outputs.items()
        }
        # A formula for R0, and whatever builds on it, does not hold once the groups differ.
        unsound = ["R0"] if self.groups.parameters and "R0" in written.derived else []
        unsound += dependents_of(unsound, written)
        derived = {
            name: entry.model_copy(update={"value": self.overall(entry.value)})
            for name, entry in written.derived.items()
            if name not in unsound
        }
        free = fit.free and [each for name in fit.free for each in self.split_name(name)]
        # A fit can set these only where all groups share them.
        split = self.groups.parameters.keys()
        timing = None if split & {LATENT_SHARE, DELAY} else written.timing
        growth = None if split & set(dict(fit.growth or {}).values()) else fit.growth
        return written.model_copy(
            update={
                "timing": timing,
                "parameters": dict(self.parameters()),
                "definitions": {},
                "compartments": dict(self.compartments()),
                "transitions": [
                    self.transition(t, g) for t in written.transitions for g in self.indices
                ],
                "outputs": totals | outputs,
                "derived": derived,
                "observe": {name: self.overall(text) for name, text in written.observe.items()},
                "likelihood": {
                    measure: self.amounts(entry, LIKELIHOOD_AMOUNTS, None, "likelihood", measure)
                    for measure, entry in written.likelihood.items()
                },
                "fit": fit.model_copy(update={"free": free, "growth": growth}),
            }
        )

    def check(self) -> None:
        written = self.written
        slots = len(self.indices) * sum(entry.stages for entry in written.compartments.values())
        if slots > MAX_SLOTS:
            raise InputError(f"These groups make {slots} stages, and a model may have {MAX_SLOTS}.")
        if not any(map(self.infects, written.transitions)):
            raise InputError(
                "The contact matrix has no infection to act on. Give the infected compartments "
                'the role "exposed" or "infectious".'
            )
        for name in self.groups.parameters:
            with at("groups", "parameters", name):
                if name not in written.parameters:
                    raise unknown("parameter", name, written.parameters)
                if name == written.fit.reporting_noise:
                    raise InputError(
                        "Reporting noise acts on totals, so it cannot differ by group."
                    )
                if written.parameters[name].from_data:
                    raise InputError("This comes from the data, and is shared out by population.")
        taken = {*written.parameters, *written.compartments, *written.outputs, *written.derived}
        taken |= written.tables.keys()
        for name in (*written.compartments, *self.groups.parameters):
            for g in self.indices:
                if self.named(name, g) in taken:
                    raise InputError(f"A group needs the name '{self.named(name, g)}', in use.")
                taken.add(self.named(name, g))

    def named(self, name: str, g: int) -> str:
        return f"{name}_{self.groups.names[g]}"

    def split_name(self, name: str) -> list[str]:
        split = name in self.groups.parameters
        return [self.named(name, g) for g in self.indices] if split else [name]

    def parameters(self) -> Iterable[tuple[str, Parameter]]:
        for name, entry in self.written.parameters.items():
            if name not in self.groups.parameters:
                yield name, self.with_drift(name, entry, None)
                continue
            for g, value in enumerate(self.groups.parameters[name]):
                with at("groups", "parameters", name):
                    if not entry.range[0] <= value <= entry.range[1]:
                        raise InputError(f"{value:g} is outside its range, {list(entry.range)}.")
                own = {"label": f"{entry.label}, {self.labels[g]}", "default": value}
                yield self.named(name, g), self.with_drift(name, entry, g).model_copy(update=own)

    def with_drift(self, name: str, entry: Parameter, g: int | None) -> Parameter:
        if entry.drift is None:
            return entry
        drift = self.amounts(entry.drift, DRIFT_AMOUNTS, g, "parameters", name, "drift")
        return entry.model_copy(update={"drift": drift})

    def amounts(self, entry: _Entry, keys: Iterable[str], g: int | None, *path: str) -> _Entry:
        """Write these keys out for group g, or with None for all the groups together."""
        own = {}
        for key in keys:
            if not isinstance(text := getattr(entry, key), str):
                continue
            tree = self.inlined(text)
            split = [leaf.name for leaf in tree.leaves() if leaf.name in self.groups.parameters]
            with at(*path, key):
                if split and g is None:
                    raise InputError(
                        f"This holds for all groups together, so it cannot use {split[0]}, which "
                        "differs by group."
                    )
                own[key] = self.text(self.in_group(tree, g or 0, lambda leaf, _: leaf))
        return entry.model_copy(update=own)

    def compartments(self) -> Iterable[tuple[str, Compartment]]:
        for name, entry in self.written.compartments.items():
            texts = entry.initial if isinstance(entry.initial, list) else [entry.initial]
            for g in self.indices:
                initial = [self.text(self.portion(self.inlined(text), g)) for text in texts]
                own = {"label": f"{entry.label}, {self.labels[g]}", "initial": initial}
                if entry.stage_ratio is not None:
                    ratio = self.in_group(self.inlined(entry.stage_ratio), g, lambda leaf, _: leaf)
                    own |= {"initial": initial[0], "stage_ratio": self.text(ratio)}
                yield self.named(name, g), entry.model_copy(update=own)

    def portion(self, people: Node, g: int) -> Node:
        """A group's part of a count, in whole people, so that one first case is not lost."""
        if people == number(0):
            return people
        own = self.in_group(people, g, lambda leaf, _: leaf)

        def up_to(stop: int) -> Node:
            if stop == len(self.indices):
                return own
            exact = _times(sum(self.shares[:stop]), own)
            return Node("min", (own, Node("-", (Node("+", (exact, _ROUNDER)), _ROUNDER))))

        return Node("-", (up_to(g + 1), up_to(g))) if g else up_to(1)

    def infects(self, transition: Transition) -> bool:
        return transition.target in self.infected and transition.source not in self.infected

    def transition(self, transition: Transition, g: int) -> Transition:
        def count(leaf: Node, divides: bool) -> Node:
            mixed = self.infects(transition) and leaf.name in self.infected and not divides
            if not mixed or leaf.op == "count":
                return self.total(leaf)
            weights = [self.mixing[g][h] / self.shares[h] for h in self.indices]
            return sum_of([_times(w, self.leaf(leaf, h)) for h, w in enumerate(weights) if w])

        rate = self.in_group(self.inlined(transition.rate), g, count)
        return transition.model_copy(
            update={
                "name": self.named(transition.name, g),
                "source": transition.source and self.named(transition.source, g),
                "target": transition.target and self.named(transition.target, g),
                "also": transition.also and self.named(transition.also, g),
                "rate": self.text(rate if transition.source else _times(self.shares[g], rate)),
            }
        )

    def overall(self, text: Expression) -> str:
        """A quantity of the whole population: where groups differ, the mean over its people."""
        tree = self.inlined(text)
        if not any(leaf.name in self.groups.parameters for leaf in tree.leaves()):
            return self.text(self.in_group(tree, 0, lambda leaf, _: self.total(leaf)))

        def part(g: int) -> Node:
            scale = 1 / self.shares[g]
            own = self.in_group(tree, g, lambda leaf, _: _times(scale, self.leaf(leaf, g)))
            return _times(self.shares[g], own)

        return self.text(sum_of([part(g) for g in self.indices]))

    def in_group(
        self, tree: Node, g: int, count: Callable[[Node, bool], Node], divides: bool = False
    ) -> Node:
        """Take group g's parameters, and let `count` replace each count of people."""
        if tree.args:
            below = [divides, divides != (tree.op == "/"), divides]
            args = [self.in_group(a, g, count, d) for a, d in zip(tree.args, below, strict=False)]
            return Node(tree.op, tuple(args))
        if tree.op == "count" or tree.name in self.written.compartments:
            return count(tree, divides)
        return self.leaf(tree, g) if tree.name in self.groups.parameters else tree

    def leaf(self, leaf: Node, g: int) -> Node:
        return Node(leaf.op, value=leaf.value, name=self.named(leaf.name, g))

    def total(self, leaf: Node) -> Node:
        return sum_of([self.leaf(leaf, g) for g in self.indices])

    def inlined(self, text: Expression) -> Node:
        def written_out(leaf: Node) -> Node:
            if leaf.op == "stages":
                return number(self.written.compartments[leaf.name].stages)
            return self.formulas.get(leaf.name, leaf) if leaf.op == "name" else leaf

        return parse(text).substitute(written_out)

    def text(self, tree: Node) -> str:
        return to_text(self.budget.spend(tree))
