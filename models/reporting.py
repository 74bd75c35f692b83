"""A model's measures as they would be reported, for the methods that use no likelihood.

A likelihood's `share` scales each day's new counts, or the level.

With noisy reporting, a random share of each day's new counts is reported a day late. That
share is uniform between zero and the model's `reporting_noise`, and drawn apart for each
measure. So daily counts jitter, while totals never fall and nobody is lost or counted twice.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from flatcurve.core.measures import MEASURES, Measure, accumulates
from flatcurve.core.values import Floats
from flatcurve.models.description import Engine
from flatcurve.models.evaluate import evaluate
from flatcurve.models.kernels.calls import into_lanes, out_of_lanes
from flatcurve.models.kernels.compiler import kernel
from flatcurve.models.kernels.lanes import WIDE, load, store
from flatcurve.models.kernels.streams import uniform_at, word_at
from flatcurve.models.model import Model, ParameterValues
from flatcurve.models.simulation import Runs

# How a late report of each running total moves the count of active cases.
_ON_ACTIVE = {"cases": -1, "recovered": +1}
# Its place here chooses a measure's random stream.
_TOTALS = list(dict.fromkeys([*_ON_ACTIVE, *filter(accumulates, MEASURES)]))


@kernel
def _uniforms(keys: np.ndarray, channel: int, first_day: int, days: int) -> Floats:
    """Uniform draws, days by runs, from a stream of each run that its simulator never reads."""
    found, rows = np.empty((days, len(keys))), np.empty((days, WIDE))
    own_keys = np.empty((1, WIDE), np.int64)
    for first in range(0, len(keys), WIDE):
        into_lanes(keys.reshape(1, len(keys)), first, own_keys)
        stream = word_at(load(own_keys, 0), -2 - channel)
        for day in range(days):
            store(rows, day, uniform_at(stream, first_day + day))
        out_of_lanes(rows, first, found)
    return found


class _SharedRuns(Runs):
    """Runs times the reported share. One that drifts applies to each day's new counts alone."""

    def __init__(
        self,
        model: Model,
        engine: Engine,
        values: ParameterValues,
        keys: np.ndarray,
        measures: Iterable[Measure],
        drifting: Sequence[str] | None,
    ) -> None:
        levels = {str(measure): model.reported_level(measure) for measure in measures}
        super().__init__(model, engine, values, keys, levels, drifting)
        self.totals = {
            measure: evaluate(levels[measure].tree, self.parameters, self.state)
            for measure, entry in model.network.likelihoods.items()
            if measure in levels
            and accumulates(measure)
            and self.walks.keys() & set(model.parameters_in([entry.share]))
        }
        self.quantities = levels | {measure: model.reported(measure) for measure in self.totals}

    def keep(self, runs: np.ndarray) -> None:
        super().keep(runs)
        self.totals = {measure: total[runs] for measure, total in self.totals.items()}

    def advance(self, days: int) -> dict[str, Floats]:
        found = super().advance(days)
        for measure, total in self.totals.items():
            found[measure] = np.cumsum([total, *found[measure][1:]], axis=0)
            self.totals[measure] = found[measure][-1]
        return found


class _NoisyRuns(_SharedRuns):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.late = np.zeros((len(_TOTALS), len(self)))  # as of today
        noise = self.model.description.fit.reporting_noise
        self.noise = self.model.network.parameters.index(noise or "")

    def keep(self, runs: np.ndarray) -> None:
        super().keep(runs)
        self.late = self.late.take(runs, axis=1)

    def advance(self, days: int) -> dict[str, Floats]:
        first_day, found = self.day, super().advance(days)
        for channel, measure in enumerate(_TOTALS):
            if measure not in found:
                continue
            shares = self.parameters[self.noise] * _uniforms(self.keys, channel, first_day, days)
            late = np.vstack(
                [self.late[channel], np.rint(shares * np.diff(found[measure], axis=0))]
            )
            self.late[channel] = late[-1]
            found[measure] = found[measure] - late
            if measure in _ON_ACTIVE and "active" in found:
                found["active"] = found["active"] + _ON_ACTIVE[measure] * late
        if "active" in found:
            found["active"] = np.maximum(found["active"], 0)
        return found


def reported_runs(
    model: Model,
    engine: Engine,
    values: ParameterValues,
    keys: np.ndarray,
    measures: Iterable[Measure],
    drifting: Sequence[str] | None = None,
) -> Runs:
    """Runs that record at least these measures, as they would be reported."""
    if model.description.fit.reporting_noise and engine != "ode":
        return _NoisyRuns(model, engine, values, keys, model.network.measures, drifting)
    return _SharedRuns(model, engine, values, keys, measures, drifting)
