"""How often a scenario's 90% interval holds the peak that follows a known cut in contacts.

Seeds under 2,000 are for tuning, and the published figures come from those that follow.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.interventions import AHEAD, KINDS, Intervention, simulate
from flatcurve.inference.fitting import fit
from flatcurve.inference.forecasting.forecast import Forecast
from flatcurve.inference.quantiles import Estimate
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.scenarios.baseline import baseline_of, why_no_scenarios
from flatcurve.inference.scenarios.outcomes import compare
from flatcurve.outbreak import Outbreak

SEEDS = range(2000, 2100)


@dataclass(frozen=True)
class Trial:
    outbreak: Intervention
    peaks: dict[bool, Estimate]  # with transmission held, and not; empty if scenarios were refused

    def holds(self, held: bool = False) -> bool:
        peak, truth = self.peaks.get(held), self.outbreak.future.max()
        return bool(peak and (peak.q05 or 0) <= truth <= (peak.q95 or 0))


def _forecast(problem: Problem, days: int) -> Forecast:
    return Outbreak.of(problem.observations).forecast_of(problem.observations.title, days)


def trial(seed: int, **settings: Any) -> Trial:
    outbreak = simulate(seed)
    spec, observations = outbreak.request(seed=seed, **settings)
    result, peaks = fit(spec, observations), {}
    for held in () if why_no_scenarios(spec.model, result) else (False, True):
        baseline = baseline_of(spec, observations, result, held, _forecast)
        scenario = outbreak.scenario(baseline.calendar.last_day)
        peak = compare(baseline, [scenario], AHEAD).outcomes[1].peak
        peaks[held] = peak
    return Trial(outbreak, peaks)


def summary(trials: list[Trial], held: bool = False) -> dict[str, float]:
    """A refusal counts as a miss."""
    pairs = [(t.peaks[held], t.outbreak.future.max()) for t in trials if t.peaks]
    low, median, high, truth = np.array([(p.q05, p.median, p.q95, top) for p, top in pairs]).T
    return {
        "outbreaks": len(trials),
        "holds": sum(one.holds(held) for one in trials),
        "peak above": int((truth > high).sum()),
        "peak below": int((truth < low).sum()),
        "refused": len(trials) - len(pairs),
        "usual ratio of the ends": float(np.median(high / low)),
        "usual median over truth": float(np.median(median / truth)),
    }


def measure(seeds: Iterable[int] = SEEDS) -> dict[str, dict[str, float]]:
    trials = [trial(seed) for seed in seeds]
    constant = [one for one in trials if not one.outbreak.wandering]
    wandering = [one for one in trials if one.outbreak.wandering]
    return {
        "all": summary(trials),
        "constant": summary(constant),
        "wandering": summary(wandering),
        "constant, held": summary(constant, held=True),
        "wandering, held": summary(wandering, held=True),
        **{kind: summary([t for t in trials if t.outbreak.kind == kind]) for kind in KINDS},
    }
