"""Write a network's rates as source for numba.

The source is made of the templates below and of indices. No name, number or other text from the
model file enters it: each part of a rate that holds still during a run is worked out beforehand,
and reaches the kernel as a numbered constant. Tables reach it likewise, as further constants that
the driver sets afresh for each day.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.models.description import MAX_DAYS
from flatcurve.models.expressions import COMPARISONS, Node
from flatcurve.models.network import NOWHERE, Network

# For each operation: on lanes, and on intervals of lanes.
_LANES, _INTERVAL = range(2)
_TEMPLATES = {
    "+": ("{0} + {1}", "intervals.add({0}, {1})"),
    "-": ("{0} - {1}", "intervals.subtract({0}, {1})"),
    "*": ("{0} * {1}", "intervals.multiply({0}, {1})"),
    "/": ("{0} / {1}", "intervals.divide({0}, {1})"),
    "^": ("power({0}, {1})", "intervals.power({0}, {1})"),
    "neg": ("0.0 - {0}", "intervals.negate({0})"),
    "<": ("indicator({0} < {1}, {0})", "intervals.less({0}, {1})"),
    ">": ("indicator({0} > {1}, {0})", "intervals.less({1}, {0})"),
    "<=": ("indicator({0} <= {1}, {0})", "intervals.at_most({0}, {1})"),
    ">=": ("indicator({0} >= {1}, {0})", "intervals.at_most({1}, {0})"),
    "exp": ("exp({0})", "intervals.exp({0})"),
    "log": ("log({0})", "intervals.log({0})"),
    "sqrt": ("sqrt({0})", "intervals.sqrt({0})"),
    "abs": ("absolute({0})", "intervals.absolute({0})"),
    "sin": ("sin({0})", "intervals.sin({0})"),
    "cos": ("cos({0})", "intervals.cos({0})"),
    "min": ("minimum({0}, {1})", "intervals.minimum({0}, {1})"),
    "max": ("maximum({0}, {1})", "intervals.maximum({0}, {1})"),
    "if": ("where({0} == 0.0, {2}, {1})", "intervals.choose({0}, {1}, {2})"),
}

_RATES_SOURCE = """\
from flatcurve.models.kernels.calls import RATES
from flatcurve.models.kernels.compiler import entry_point
from flatcurve.models.kernels.lane_math import cos, exp, log, maximum, minimum, power, sin
from flatcurve.models.kernels.lane_math import unrounded
from flatcurve.models.kernels.lanes import absolute, indicator, load, sqrt, store, where

@entry_point(RATES)
def entry(slots, constants, times, rates):
    t = load(times, 0)
    {body}
"""

# Gillespie's direct method for one day. Waiting times are memoryless, so the clock starts afresh
# each day, and counts whole ticks: a float32 clock would lose small waits on a busy day.
_EXACT_SOURCE = """\
import math
from flatcurve.models.kernels import intervals
from flatcurve.models.kernels.calls import EXACT_DAY
from flatcurve.models.kernels.compiler import entry_point
from flatcurve.models.kernels.exact import CLOCK, FAULT, KEY_HIGH, KEY_LOW, SLOTS, TICKS
from flatcurve.models.kernels.lane_math import cos, exp, log, log_positive, maximum, minimum
from flatcurve.models.kernels.lane_math import power, sin, unrounded
from flatcurve.models.kernels.lanes import absolute, any_lane, double, indicator, load, load_doubles
from flatcurve.models.kernels.lanes import logical_not, narrow, single, sqrt, store, to_float
from flatcurve.models.kernels.lanes import truncate, where
from flatcurve.models.kernels.streams import narrow_stream, next_uniform

@entry_point(EXACT_DAY)
def entry(rows, day, budget):
    stream = narrow_stream(load(rows, KEY_LOW), load(rows, KEY_HIGH), day)
    whole_day = ({widen}(narrow(day + 0.0)), {widen}(narrow(day + 1.0)))
    left = narrow(TICKS)
    rounds = 0
    {before}
    while True:
        {bound}
        sound = (lowest >= 0.0) & (total < math.inf)
        draw, stream = next_uniform(stream)
        wait = minimum(log_positive(draw) * -float(TICKS) / absolute(total) + 0.5, float(TICKS))
        left = where(sound, maximum(left - truncate(wait), 0), left)
        fires = left > 0
        {thinning}
        rounds += 1
        if rounds > budget or any_lane(logical_not(sound)) or not any_lane(fires):
            break
        draw, stream = next_uniform(stream)
        pick = where(fires, draw * total, math.inf)
        {fire}
    store(rows, CLOCK, left)
    store(rows, FAULT, where(sound, 0, 1))
    {after}
    return rounds
"""


class _Block:
    """Straight-line code that works each distinct subtree out once."""

    def __init__(self, prefix: str, style: int, known: Callable[[Node], str | None]) -> None:
        self.prefix, self.style, self.known = prefix, style, known
        self.lines: list[str] = []
        self.names: dict[Node, str] = {}

    def value(self, node: Node) -> str:
        if (code := self.known(node) or self.names.get(node)) is None:
            operation = _TEMPLATES[node.op][self.style].format(*map(self.value, node.args))
            code = self.names[node] = f"{self.prefix}{len(self.names)}"
            self.lines.append(f"{code} = {operation}")
        return code


def _holds_still(node: Node) -> bool:
    return not (node.uses("slot") or node.uses("time") or node.uses("scheduled"))


def _cancels(node: Node) -> bool:
    """Whether it may take a small difference of large counts, as `1e8 - S - R` does."""
    if not node.uses("slot"):
        return False
    if node.op == "+" and any(_holds_still(term) or _has_minus(term) for term in node.args):
        return True
    return node.op in ("-", "log", "sin", "cos", *COMPARISONS) or any(map(_cancels, node.args))


def _has_minus(node: Node) -> bool:
    return node.op == "neg" or any(map(_has_minus, node.args))


def _without_tables(node: Node) -> Node:
    """Within a day a table is its level, plus its rise times the time since midnight."""
    if node.table is None:
        return Node(node.op, tuple(map(_without_tables, node.args))) if node.args else node
    columns = 0, 1 + 2 * node.value, 2 + 2 * node.value
    midnight, level, rise = (Node("scheduled", value=column) for column in columns)
    elapsed = Node("-", (Node("time"), midnight))
    return Node("+", (level, Node("*", (rise, elapsed)))) if node.table.linear else level


def _indent(lines: list[str], levels: int) -> str:
    return ("\n" + "    " * levels).join(lines)


@dataclass(frozen=True, eq=False)
class Program:
    network: Network

    @cached_property
    def _rates(self) -> list[Node]:
        return [_without_tables(rate) for rate in self.network.rates]

    @cached_property
    def _scheduled(self) -> int:
        needed = any(rate.uses("scheduled") for rate in self._rates)
        return (1 + 2 * len(self.network.tables)) * needed

    def schedule(self, first_day: int, days: int) -> Floats:
        """A row for each day: the day itself, then each table's level and rise."""
        if not self._scheduled:
            return np.empty((days, 0))
        if 0 <= first_day <= MAX_DAYS - days:
            return self._usual_schedule[first_day : first_day + days]
        return self._schedule(first_day, days)

    @cached_property
    def _usual_schedule(self) -> Floats:
        """Kept, since a particle filter asks for one day at a time."""
        return self._schedule(0, MAX_DAYS)

    def _schedule(self, first_day: int, days: int) -> Floats:
        each = np.arange(first_day, first_day + days, dtype=float)
        tables = self.network.tables.values()
        return np.column_stack([each, *(f(each) for t in tables for f in (t.at, t.rise))])

    @cached_property
    def constants(self) -> dict[Node, int]:
        found: dict[Node, int] = {}
        pending = list(self._rates)
        while pending:
            node = pending.pop()
            if _holds_still(node):
                found.setdefault(node, len(found))
            else:
                pending += node.args
        return found

    def _leaves(self, constant: str, slot: str) -> Callable[[Node], str | None]:
        def known(node: Node) -> str | None:
            if node in self.constants:
                return constant.format(self.constants[node])
            if node.op == "scheduled":
                return constant.format(len(self.constants) + int(node.value))
            return {"slot": slot.format(int(node.value)), "time": "t"}.get(node.op)

        return known

    @cached_property
    def rates_source(self) -> str:
        block = _Block("v", _LANES, self._leaves("load(constants, {})", "load(slots, {})"))
        results = [
            f"store(rates, {k}, {'unrounded' * _cancels(rate)}({block.value(rate)}))"
            for k, rate in enumerate(self._rates)
        ]
        return _RATES_SOURCE.format(body=_indent(block.lines + results, 1))

    @cached_property
    def exact_source(self) -> str:
        rates, slots = self._rates, range(len(self.network.initial))
        # Single precision is quicker, but holds counts exactly only up to 16 million.
        widen, shorten = ("double", "") if self._needs_doubles else ("", "single")
        leaves = self._leaves("c{}", f"to_float({widen}(n{{}}))")
        steady = _Block("s", _LANES, leaves)  # parts that hold still for the day
        points = _Block(
            "v",
            _LANES,
            lambda n: leaves(n) if n.uses("slot") or n.uses("time") else steady.value(n),
        )
        daily = _Block("d", _INTERVAL, lambda node: as_interval(node))
        ranges = _Block(
            "r", _INTERVAL, lambda n: as_interval(n) or (None if n.uses("slot") else daily.value(n))
        )

        def as_interval(node: Node) -> str | None:
            if node.op == "time":
                return "whole_day"
            return None if node.uses("time") else "({0}, {0})".format(points.value(node))

        # Rates that change with time are handled by thinning (Lewis and Shedler): candidates come
        # at a bound on the total rate, and fire with the share of it that holds at their moment.
        varies = any(rate.uses("time") for rate in rates)
        highest = [f"{ranges.value(rate)}[1]" for rate in rates]
        bound = [*points.lines, *ranges.lines, *self._cumulate(highest), f"total = {self._last}"]
        thinning = []
        if varies:
            points.lines = []
            now = [points.value(rate) for rate in rates]
            thinning = [
                f"t = whole_day[1] - to_float({widen}(left)) * (1 / TICKS)",
                *points.lines,
                *self._cumulate(now),
                "sound = sound & (logical_not(fires) | "
                f"(lowest >= 0.0) & ({self._last} < math.inf))",
            ]
        before = [f"n{k} = load(rows, SLOTS + {k})" for k in slots] + [
            f"c{k} = {shorten}(load_doubles(rows, SLOTS + {len(slots) + 2 * k}))"
            for k in range(len(self.constants) + self._scheduled)
        ]
        return _EXACT_SOURCE.format(
            widen=widen,
            before=_indent(before + steady.lines + daily.lines, 1),
            bound=_indent(bound, 2),
            thinning=_indent(thinning, 2),
            fire=_indent(self._fire(), 2),
            after=_indent([f"store(rows, SLOTS + {k}, n{k})" for k in slots], 1),
        )

    @cached_property
    def _needs_doubles(self) -> bool:
        return any(map(_cancels, self._rates))

    @property
    def _last(self) -> str:
        return f"upto{len(self.network.flows) - 1}"

    def _cumulate(self, rates: list[str]) -> list[str]:
        """Running sums of the flows' propensities, and the lowest of them."""
        lines = []
        for k, flow in enumerate(self.network.flows):
            rate, people = rates[flow.rate], f"n{flow.source}"
            if self._needs_doubles:
                rate = f"single(unrounded({rate}))"
            if flow.source != NOWHERE:
                rate = f"where({people} > 0, {rate} * to_float({people}), 0.0)"
            lines += [
                f"flow = {rate}",
                f"lowest = {'minimum(lowest, flow)' if k else 'flow'}",
                f"upto{k} = {f'upto{k - 1} + flow' if k else 'flow'}",
            ]
        return lines

    def _fire(self) -> list[str]:
        lines = []
        for k, flow in enumerate(self.network.flows):
            lines.append(f"chosen = (pick < upto{k})" + (f" & (pick >= upto{k - 1})" if k else ""))
            for slot, sign in ((flow.source, "-"), (flow.target, "+"), (flow.counter, "+")):
                if slot != NOWHERE:
                    lines.append(f"n{slot} = where(chosen, n{slot} {sign} 1, n{slot})")
        return lines
