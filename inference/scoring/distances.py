"""How far a run lies from the data.

rms     the square root of the mean over days of the squared errors, added over the measures
log     the same, on log(count + 10), where a running total gives its new counts
phases  the mean absolute difference of the 13 statistics in `phases`
"""

from collections.abc import Mapping

import numpy as np

from flatcurve.core.measures import Measure
from flatcurve.core.values import Floats
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.request.targets import Target
from flatcurve.inference.scoring import phases

LOG_OFFSET = 10.0


def features(target: Target, levels: Floats, logged: bool) -> Floats:
    """What is compared, from the levels on the observed days (days first)."""
    if not logged:
        return levels
    counts = np.diff(levels, axis=0) if target.cumulative else levels
    return np.log(np.maximum(counts, 0) + LOG_OFFSET)


class Distance:
    """The rms or the log distance. `curves` are days by runs, for each measure."""

    def __init__(self, problem: Problem) -> None:
        self.days, self.logged = problem.window.days, problem.distance != "rms"
        self.targets = problem.compared
        self.observed = {m: features(t, t.levels, self.logged) for m, t in self.targets.items()}

    def __call__(self, curves: Mapping[Measure, Floats]) -> Floats:
        """One distance for each run."""
        return np.sqrt((self.residuals(curves) ** 2).sum(axis=0))

    def features(self, curves: Mapping[Measure, Floats]) -> dict[Measure, Floats]:
        """What is set against `observed`, as observations by runs."""
        return {m: features(t, curves[m][t.days], self.logged) for m, t in self.targets.items()}

    def residuals(self, curves: Mapping[Measure, Floats]) -> Floats:
        """All observations by runs, scaled so that their squares add up to the distance's."""
        return np.concatenate(
            [
                (found - self.observed[measure][:, None]) / np.sqrt(len(found))
                for measure, found in self.features(curves).items()
            ]
        )

    def of_extinction(self) -> float:
        """The distance of an outbreak that dies out at once, which sets the scale of all others."""
        flat = {m: np.full((self.days + 1, 1), t.origin or 0.0) for m, t in self.targets.items()}
        return float(self(flat)[0])


class PhaseDistance(Distance):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.phases = phases.find_phases(self.observed["cases"])
        self.statistics = phases.statistics(self.observed["cases"][:, None], *self.phases)

    def __call__(self, curves: Mapping[Measure, Floats]) -> Floats:
        found = phases.statistics(self.features(curves)["cases"], *self.phases)
        return sum(np.abs(found - self.statistics), np.zeros(found.shape[1])) / len(found)


def distance_for(problem: Problem) -> Distance:
    return PhaseDistance(problem) if problem.distance == "phases" else Distance(problem)
