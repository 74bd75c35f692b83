"""A file's own formulas for R0 and Rt, held against the next-generation matrix of its transitions.

A formula does not follow an edit to the transitions. One that they contradict is left out of the
model, which is then as if the file had none. An R0 that they confirm is checked again wherever it
is worked out, since an `if` or a `min` may part the two at other values.
"""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.models.description import Derived, Description, Output
from flatcurve.models.evaluate import evaluate
from flatcurve.models.expressions import parse
from flatcurve.models.network import LEVERS, Network
from flatcurve.models.reproduction import (
    NextGenerationPlan,
    disease_free_state,
    make_plan,
    reproduction_number,
)

_TOLERANCE = 1e-3  # relative: a formula may leave out natural deaths, and the matrix is numerical
# A name or a label. Capitals count in a symbol, since r0 may well be a growth rate.
_NUMBER = "reproducti(on|ve)[ _](number|ratio|rate)"
_R0 = re.compile(rf"R[_ ]?[0₀]|(?i:R[ -]?n[ao]ught|(the )?(basic[ _])?{_NUMBER})")
_RT = re.compile(rf"R_?(t|eff)|(?i:(the )?(effective[ _])?{_NUMBER})")
_DAY_0 = (0,)
_YEAR = (0, 73, 146, 219, 292)  # the mean of a yearly wave over these days is its mean over all
_NUDGE = 0.01  # of a slider


@dataclass(frozen=True)
class R0Formula:
    """A derived quantity that should be the matrix's mean over `days`."""

    name: str
    days: tuple[int, ...]
    dependents: tuple[str, ...]


@dataclass(frozen=True)
class Formulas:
    plan: NextGenerationPlan | None = None
    confirmed: tuple[R0Formula, ...] = ()
    rt: tuple[str, ...] = ()  # the outputs that stand
    contradicted: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()  # too few compartments have a role for the matrix
    left_out: frozenset[str] = frozenset()  # with all that builds on them

    @property
    def notices(self) -> list[str]:
        found = []
        if self.contradicted:
            found.append(
                f"The file's formula for {' and for '.join(self.contradicted)} disagrees with its "
                "transitions, so neither it nor what builds on it is shown. Any reproduction "
                "number comes from the transitions. Correct the formula, or remove it."
            )
        if self.unchecked:
            found.append(
                f"The file's formula for {' and for '.join(self.unchecked)} cannot be checked "
                "against its transitions. Give each compartment a role."
            )
        return found

    def for_browser(self) -> dict[str, Any]:
        r0 = [asdict(formula) for formula in self.confirmed]
        return {"plan": self.plan and asdict(self.plan), "r0": r0, "rt": self.rt}


def agree(formula: Floats, matrix: Floats) -> np.ndarray:
    return np.isclose(formula, matrix, rtol=_TOLERANCE, atol=1e-9)


def dependents_of(names: Collection[str], written: Description) -> list[str]:
    """The derived quantities that build on any of these names."""
    found: list[str] = []
    for name, entry in written.derived.items():
        if {*names, *found} & {leaf.name for leaf in parse(entry.value).leaves()}:
            found.append(name)
    return found


def check_formulas(written: Description, description: Description, network: Network) -> Formulas:
    """Check R0 and Rt at the defaults and near them, so that a rate whose default is 0 counts."""
    entries: dict[str, Output | Derived] = {**description.outputs, **description.derived}
    rt = [n for n, entry in description.outputs.items() if _is_named(_RT, n, entry.label)]
    r0 = [n for n, entry in entries.items() if _is_named(_R0, n, entry.label) and n not in rt]
    if not (r0 or rt):
        return Formulas()
    plan, rows = make_plan(description, network), _near_the_defaults(description)
    confirmed: list[R0Formula] = []
    contradicted: list[str] = []
    unchecked: list[str] = []
    if plan is None or np.isnan(_matrix(network, plan, rows, _DAY_0)).all():
        roleless = any(entry.role == "other" for entry in description.compartments.values())
        (unchecked if roleless else contradicted).extend([*r0, *rt])
    else:
        for name in dict.fromkeys([*r0, *rt]):
            if name in description.outputs:
                when = (0, description.days // 2, description.days) if name in rt else _DAY_0
                if _output_disagrees(name, network, plan, rows, when):
                    contradicted.append(name)
            elif days := _days_meant(name, network, plan, rows):
                confirmed.append(R0Formula(name, days, (*dependents_of([name], written),)))
            else:
                contradicted.append(name)
    left_out = {*contradicted, *dependents_of(contradicted, written)}
    left_out |= {n for n, fall in description.fit.falls_below.items() if fall.output in left_out}
    kept = tuple(formula for formula in confirmed if formula.name not in left_out)
    standing = tuple(name for name in rt if name not in (*contradicted, *unchecked))
    return Formulas(plan, kept, standing, (*contradicted,), (*unchecked,), frozenset(left_out))


def _is_named(pattern: re.Pattern[str], name: str, label: str) -> bool:
    """Whether a name or label says this and no more. "Basic reproduction number (R0)" does."""
    parts = [part.strip() for part in re.findall(r"[^(),:]+", label) if part.strip()]
    return bool(pattern.fullmatch(name) or (parts and all(map(pattern.fullmatch, parts))))


def _near_the_defaults(description: Description) -> Floats:
    """Parameter rows for two runs. In the second, each has moved by a share of its own."""
    rows = np.ones((len(description.parameters) + len(LEVERS), 2))
    shares = _NUDGE * np.linspace(0.5, 1, len(description.parameters))
    for row, entry, share in zip(rows, description.parameters.values(), shares, strict=False):
        room = max((end - entry.default for end in entry.range), key=abs)
        row[:] = entry.default, entry.default + share * room * (not entry.integer)
    return rows


def _matrix(
    network: Network, plan: NextGenerationPlan, rows: Floats, days: Iterable[int]
) -> Floats:
    runs = rows.shape[1]
    return np.mean([reproduction_number(network, plan, rows, np.full(runs, d)) for d in days], 0)


def _days_meant(
    name: str, network: Network, plan: NextGenerationPlan, rows: Floats
) -> tuple[int, ...]:
    """The days whose mean gives this R0: the one before rates change, or those of a year."""
    formula = evaluate(network.derived[name], rows)
    for days in (_DAY_0, _YEAR) if plan.varies else (_DAY_0,):
        matrix = _matrix(network, plan, rows, days)
        if (agree(formula, matrix) | np.isnan(matrix)).all() and np.isfinite(matrix).any():
            return days
    return ()


def _output_disagrees(
    name: str, network: Network, plan: NextGenerationPlan, rows: Floats, days: Iterable[int]
) -> bool:
    """Whether an Rt, with everyone susceptible, differs from the matrix's number on some day."""
    state = disease_free_state(network, plan, rows)
    for day in days:
        formula = evaluate(network.series[name].tree, rows, state, day)
        matrix = _matrix(network, plan, rows, [day])
        if (np.isfinite(formula + matrix) & ~agree(formula, matrix)).any():
            return True
    return False


def checked_description(description: Description, formulas: Formulas) -> Description:
    """The description without contradicted formulas, and with a mark on unchecked ones."""
    gone, fit = formulas.left_out, description.fit

    def marked(entries: Mapping) -> dict:
        return {
            name: entry.model_copy(update={"label": f"{entry.label} (unchecked)"})
            if name in formulas.unchecked
            else entry
            for name, entry in entries.items()
            if name not in gone
        }

    def kept(names: Iterable[str]) -> list[str]:
        return [name for name in names if name not in gone]

    if not (gone or formulas.unchecked):
        return description
    charts = [
        chart.model_copy(update={"series": kept(chart.series)})
        for chart in description.charts
        if len(kept(chart.series)) > chart.capacity
    ]
    asked = {"report": kept(fit.report), "track": kept(fit.track)}
    return description.model_copy(
        update={
            "derived": marked(description.derived),
            "outputs": marked(description.outputs),
            "charts": charts,
            "fit": fit.model_copy(update=asked | {"falls_below": marked(fit.falls_below)}),
        }
    )


def checked_network(network: Network, formulas: Formulas) -> Network:
    """The network without contradicted formulas. A rate that uses one has its own copy."""
    gone = formulas.left_out
    return replace(
        network,
        series={name: series for name, series in network.series.items() if name not in gone},
        derived={name: tree for name, tree in network.derived.items() if name not in gone},
    )


def derived_values(network: Network, formulas: Formulas, rows: Floats) -> dict[str, Floats]:
    """The derived quantities. A contradicted one is the matrix's, and what builds on it is NaN.

    `derivedValues` in assets/solver/reproduction.mjs is its twin.
    """
    zeros = np.zeros(rows.shape[1])
    values = {name: evaluate(tree, rows) + zeros for name, tree in network.derived.items()}
    if formulas.plan is None:
        return values
    for formula in formulas.confirmed:
        matrix = _matrix(network, formulas.plan, rows, formula.days)
        holds = agree(values[formula.name], matrix)
        values[formula.name] = np.where(holds, values[formula.name], matrix)
        for name in values.keys() & formula.dependents:
            values[name] = np.where(holds, values[name], np.nan)
    return values
