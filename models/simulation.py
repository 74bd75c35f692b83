"""Run a model: many runs side by side, a few days at a time.

A run's random numbers depend only on its key and the day. So it comes out the same whichever runs
it shares a batch with, however its days are split, and on whichever thread.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import astuple
from functools import lru_cache

import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.core.values import Floats
from flatcurve.models.change import Change, levers_on
from flatcurve.models.description import Engine, Lever
from flatcurve.models.evaluate import evaluate
from flatcurve.models.foresight import events_ahead
from flatcurve.models.kernels import exact, ode, tau
from flatcurve.models.kernels.calls import BAD_RATE, OK, OVER_BUDGET
from flatcurve.models.kernels.compiler import address_of
from flatcurve.models.kernels.drift import take_step
from flatcurve.models.kernels.generate import Program
from flatcurve.models.kernels.lanes import NARROW
from flatcurve.models.memory import check_room, numbers_a_day
from flatcurve.models.model import Model, ParameterValues
from flatcurve.models.network import LEVERS, NOWHERE, Observable

_DRIVERS = {"ode": ode.advance, "tau": tau.advance}
_FIRST_LOOK = 300_000  # events in an exact run, after which it is asked where that is heading
_HOPELESS = 1.5 * exact.EVENT_BUDGET  # expected events, with room for chance
_LARGEST_RATIO = 1e12  # its power over twenty stages must not overflow


def run_keys(seed: int | Sequence[int], count: int) -> np.ndarray:
    return np.random.default_rng(seed).integers(2**64, size=count, dtype=np.uint64)


class Simulator:
    """One model on one engine, compiled."""

    def __init__(self, model: Model, engine: Engine) -> None:
        self.engine = engine
        program = self.program = Program(model.network)
        self.constants = list(program.constants)
        source = program.exact_source if engine == "exact" else program.rates_source
        self.address = address_of(source)
        self.flows = np.array([astuple(flow) for flow in model.network.flows])
        self.steps_a_day = math.ceil(1 / model.description.step - 1e-9)


simulator = lru_cache(maxsize=64)(Simulator)


class Runs:
    """A batch of runs under way, which records the given quantities.

    The parameters in `drifting` take a step before each day. By default they are the model's own,
    or none on the ode engine, whose one solution is then the median path.
    """

    def __init__(
        self,
        model: Model,
        engine: Engine,
        values: ParameterValues,
        keys: np.ndarray,
        quantities: Mapping[str, Observable],
        drifting: Sequence[str] | None = None,
    ) -> None:
        self.simulator = simulator(model, engine)
        if drifting is None:
            drifting = [] if engine == "ode" else model.drifting()
        self.walks = {name: model.network.walks[name] for name in drifting}
        self.jumps = True  # without them, the walks take only their usual steps
        self.moving = [
            row
            for row, tree in enumerate(self.simulator.constants)
            if self.walks and self.walks.keys() & set(model.parameters_in([tree]))
        ]
        self.model, self.keys, self.quantities = model, np.ascontiguousarray(keys), quantities
        self.day, self._next_look = 0, _FIRST_LOOK
        self.last_day = 0  # to which every run is sure to go, where that is known
        self.parameters = model.parameter_rows(values, len(keys), whole=engine != "ode")
        self.constants = self._rows(self.simulator.constants)
        self.state = self._first_state(whole=engine != "ode")
        self._check_initial()
        slots = [slot for quantity in quantities.values() for slot in quantity.tree.slots()]
        self.wanted = np.unique(slots).astype(int)

    def __len__(self) -> int:
        return len(self.keys)

    def _rows(self, trees: Sequence) -> Floats:
        rows = np.empty((len(trees), len(self)))
        for row, tree in zip(rows, trees, strict=True):
            row[:] = evaluate(tree, self.parameters)
        return rows

    def _first_state(self, whole: bool) -> Floats:
        network = self.model.network
        state = self._rows(network.initial)
        ratios = self._rows(list(network.stage_ratios.values()))
        for name, ratio in zip(network.stage_ratios, ratios, strict=True):
            if not (sound := (ratio >= 0) & (ratio <= _LARGEST_RATIO)).all():
                raise InputError(
                    f"The stage_ratio of {name} must lie between 0 and {_LARGEST_RATIO:g}, not "
                    f"{ratio[sound.argmin()]:.6g}{self._settings(int(sound.argmin()))}."
                )
            slots = network.stages[name]
            shares = np.cumsum(ratio ** np.arange(len(slots))[:, None], axis=0)
            # Rounding the running sums keeps the total, however few people each stage has.
            up_to = state[slots[0]] * (shares / shares[-1])
            state[slots] = np.diff(np.rint(up_to) if whole else up_to, axis=0, prepend=0)
        return np.rint(state) if whole else state

    def pull(self, levers: Mapping[Lever, float]) -> None:
        """Set every lever for the days to come; one that is not named rests at 1."""
        for row, lever in zip(self.parameters[-len(LEVERS) :], LEVERS, strict=True):
            row[:] = levers.get(lever, 1.0)
        self.constants = self._rows(self.simulator.constants)

    def resume(self, day: int, state: Floats) -> None:
        """Go on from this state, which is slots by runs, and not from the model's first."""
        self.day, self.state = day, np.array(state, dtype=float, order="C")

    def switch(self, engine: Engine) -> None:
        """Go on from the present state on another engine."""
        self.simulator = simulator(self.model, engine)

    def keep(self, runs: np.ndarray) -> None:
        """Drop all but the runs with these indices."""
        self.keys = self.keys[runs]
        self.state = self.state.take(runs, axis=1)
        self.parameters = self.parameters.take(runs, axis=1)
        self.constants = self.constants.take(runs, axis=1)

    def advance(self, days: int) -> dict[str, Floats]:
        """Return each quantity, days by runs, from today to `days` later inclusive.

        A daily quantity is zero in the first row, which has no day before it.
        """
        self.last_day = max(self.last_day, self.day + days)
        if not (self.walks and days):
            return self._advance(days)
        first, steps = self._recorded(self.state[self.wanted][:, None]), []
        for _ in range(days):
            self._drift()
            steps.append(self._advance(1))
        return {
            name: np.concatenate([row, *(step[name][1:] for step in steps)])
            for name, row in first.items()
        }

    def _drift(self) -> None:
        for name, walk in self.walks.items():
            if not take_step(walk, self.parameters, self.keys, self.day, self.jumps):
                raise InputError(
                    f"On day {self.day}, the drift of {name} has an sd below 0, or a chance "
                    "outside 0 to 1."
                )
        for row in self.moving:
            self.constants[row] = evaluate(self.simulator.constants[row], self.parameters)

    def _advance(self, days: int) -> dict[str, Floats]:
        kernel = self.simulator
        if kernel.engine == "exact" and self.state.sum(axis=0).max(initial=0) > exact.MAX_COUNT:
            raise InputError(
                f"The exact engine counts up to {exact.MAX_COUNT:,} people. Use tau-leaping."
            )
        record = np.empty((len(self.wanted), days + 1, len(self)))
        record[:, 0] = self.state[self.wanted]
        arguments = (
            kernel.address, kernel.flows, kernel.steps_a_day, self.state, self.constants,
            self.keys, self.day, self.wanted, record, kernel.program.schedule(self.day, days),
        )  # fmt: skip
        if kernel.engine == "exact":
            status, run, time = self._advance_exactly(arguments, self.day + days)
        else:
            status, run, time = _DRIVERS[kernel.engine](*arguments)
        if status != OK:
            raise self._bad_rate(run, time) if status == BAD_RATE else self._over_budget(time)
        self.day += days
        return self._recorded(record)

    def _advance_exactly(self, arguments: tuple, end: int) -> tuple[int, int, float]:
        """Advance exact runs, and stop one that is bound to use up its budget, which is slow."""
        before, first = self.state.copy(), 0
        while True:
            status, run, time = exact.advance(*arguments, first, self._next_look)
            if status != OVER_BUDGET or self._next_look == exact.EVENT_BUDGET:
                return status, run, time
            own = self.model.network, self.parameters[:, run], self.state[:, run], time
            events, reached = events_ahead(*own, end, _HOPELESS)
            if events >= _HOPELESS:
                return status, run, reached
            if self.last_day > end:  # each later day may be a call with a budget of its own
                most = _HOPELESS * math.ceil(self.last_day - time)
                in_all, reached = events_ahead(*own, self.last_day, most)
                if in_all >= most:
                    return status, run, reached
            self._next_look = int(min(2 * (self._next_look + events), exact.EVENT_BUDGET))
            first = run - run % NARROW  # its set of lanes starts again, with the same draws
            self.state[:, first:] = before[:, first:]

    def _recorded(self, record: Floats) -> dict[str, Floats]:
        """The quantities, from the wanted slots by days by runs, whose last day is today."""
        slots = dict(zip(self.wanted.tolist(), record, strict=True))
        times = np.arange(self.day + 1.0 - record.shape[1], self.day + 1)[:, None]
        recorded = {}
        for name, quantity in self.quantities.items():
            values = evaluate(quantity.tree, self.parameters, slots, times)
            if np.shape(values) != record.shape[1:]:
                values = values + np.zeros(record.shape[1:])
            if quantity.daily:
                values = np.diff(values, axis=0, prepend=values[:1])
            recorded[name] = values
        return recorded

    def _settings(self, run: int) -> str:
        pairs = zip(self.model.network.parameters, self.parameters[:, run], strict=False)
        values = ", ".join(f"{name} = {value:.6g}" for name, value in pairs)
        return values and f", with {values}"

    def _check_initial(self) -> None:
        unsound = ~((self.state >= 0) & (self.state <= tau.MAX_COUNT))
        if unsound.any():
            slot, run = np.argwhere(unsound)[0]
            name = next(name for name, slots in self.model.network.stages.items() if slot in slots)
            raise InputError(
                f"Compartment {name} would start with {self.state[slot, run]:,.6g} people"
                f"{self._settings(run)}."
            )

    def _bad_rate(self, run: int, time: float) -> InputError:
        network, state = self.model.network, self.state[:, run]
        in_use = {f.rate for f in network.flows if f.source == NOWHERE or state[f.source] > 0}
        rates = {
            index: float(evaluate(network.rates[index], self.parameters[:, run], state, time))
            for index in sorted(in_use)
        }
        unsound = [index for index, rate in rates.items() if not 0 <= rate < 1e38]
        if unsound:
            index, rate = unsound[0], rates[unsound[0]]
            fault = "is negative" if rate < 0 else "is infinite" if rate > 0 else "is undefined"
        else:
            # The exact engine looks a whole day ahead, and rounds to single precision.
            varying = [index for index in rates if network.rates[index].uses("time")]
            index = min(varying or rates, key=rates.__getitem__)
            fault = "may turn negative or infinite"
        return InputError(
            f"The rate of the transition '{network.rate_names[index]}' {fault} on day {time:.1f}"
            f"{self._settings(run)}."
        )

    def _over_budget(self, time: float) -> InputError:
        budget = {
            "exact": f"{exact.EVENT_BUDGET:,} events. Use tau-leaping for an outbreak this large",
            "tau": f"{tau.MAX_COUNT:.0e} people",
            "ode": "steps. A rate may be extremely large",
        }[self.simulator.engine]
        return InputError(
            f"By day {time:.1f} a run would have passed its budget of {budget}. "
            "Check that the model does not grow without limit."
        )


def simulate(
    model: Model,
    values: ParameterValues,
    *,
    engine: Engine,
    days: int,
    runs: int = 1,
    seed: int | Sequence[int] = 0,
    changes: Sequence[Change] = (),
    quantities: Mapping[str, Observable] | None = None,
    drifting: Sequence[str] | None = None,
) -> dict[str, Floats]:
    """Every compartment and output, or else `quantities`, as runs by days, from day 0."""
    quantities = quantities or model.network.series
    check_room(runs, days, numbers_a_day(model, quantities))
    batch = Runs(model, engine, values, run_keys(seed, runs), quantities, drifting)
    switches = {int(day) for c in changes for day in (c.start, c.end) if 0 < day < days}
    pieces = []
    for stop in sorted({*switches, days}):
        batch.pull(levers_on(batch.day, changes))
        pieces.append(batch.advance(stop - batch.day))
    return {
        name: np.concatenate([first, *(piece[name][1:] for piece in pieces[1:])]).T
        for name, first in pieces[0].items()
    }
