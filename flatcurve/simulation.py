"""Runs of a model as a table, for `flatcurve.simulate` and its command."""

import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, get_args

import numpy as np

from flatcurve import assignments
from flatcurve.core.errors import InputError, unknown
from flatcurve.core.progress import OnProgress, progress_bar
from flatcurve.core.values import Floats
from flatcurve.data.text import whole_number
from flatcurve.frames import log_notices
from flatcurve.models.catalog import load_model
from flatcurve.models.description import MAX_DAYS, Engine
from flatcurve.models.memory import check_room, numbers_a_day
from flatcurve.models.simulation import Runs

if TYPE_CHECKING:
    import pandas as pd

_NUMBERS_AT_ONCE = 4_000_000  # which keeps memory flat however many runs there are


def simulate(
    model: str | os.PathLike[str],
    *,
    set: assignments.Assignments = None,
    engine: Engine = "ode",
    days: int | None = None,
    runs: int = 1,
    seed: int = 0,
) -> "pd.DataFrame":
    """Run a library model or a TOML file, and return run, day, and each compartment and output.

    `set` gives parameters their values, as `{"beta": 0.3}`.
    """
    import pandas as pd

    simulation = Simulation(str(model), set, engine, days, runs, seed)
    log_notices(simulation.notices)
    with progress_bar("Simulating") as progress:
        table = np.vstack(list(simulation.batches(progress)))
    return pd.DataFrame(table, columns=simulation.columns).astype({"run": int, "day": int})


class Simulation:
    """A checked request for runs of a model."""

    def __init__(
        self,
        model: str,
        values: assignments.Assignments,
        engine: Engine,
        days: int | None,
        runs: int,
        seed: int,
    ) -> None:
        if engine not in get_args(Engine):
            raise unknown("engine", str(engine), get_args(Engine))
        self.model, self.engine = load_model(model), engine
        self.values = assignments.numbers("--set", values, self.model)
        for name, value in self.values.items():
            self.model.check_value(name, value)
        self.days = self.model.description.days if days is None else whole_number(days, "days")
        if not 0 <= self.days <= MAX_DAYS:
            raise InputError(f"--days must lie between 0 and {MAX_DAYS}, not {days}.")
        self.runs, self.seed = whole_number(runs, "runs", 1), whole_number(seed, "seed", 0)
        self.columns = ["run", "day", *self.model.network.series]
        # Runs are printed in batches, but whatever reads the table will have to hold it.
        check_room(self.runs, self.days, len(self.columns))
        self.notices = list(self.model.formulas.notices)
        if engine == "ode" and self.model.drifting():
            self.notices.append("This model drifts, so each ode run is one random path.")
        elif engine == "ode" and self.runs > 1:
            self.notices.append("Every ode run is the same. Use --engine exact or tau.")

    def batches(self, progress: OnProgress) -> Iterator[Floats]:
        """The table's rows, some whole runs at a time."""
        model, days, series = self.model, self.days, self.model.network.series
        rng = np.random.default_rng(self.seed)
        size = max(1, _NUMBERS_AT_ONCE // ((days + 1) * numbers_a_day(model, series)))
        for first in range(0, self.runs, size):
            keys = rng.integers(2**64, size=min(size, self.runs - first), dtype=np.uint64)
            runs = Runs(model, self.engine, self.values, keys, series, model.drifting())
            found = runs.advance(days)
            run, day = np.divmod(np.arange(len(keys) * (days + 1)), days + 1)
            yield np.column_stack([run + first + 1, day, *(found[n].T.ravel() for n in series)])
            progress(first + len(keys), self.runs)
