"""Simulation-based calibration (Talts et al., 2018): do a fit's intervals hold the truth?

Values are drawn from a prior, the exact engine makes an outbreak from each, and that is fitted
under the same prior, on the engine that a fit would choose. For a right posterior, the share of
its weight below the truth is uniform. ABC's tolerance widens it, so shares gather in the middle.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import stats

from flatcurve.core.processes import for_each
from flatcurve.data.observations import Observations
from flatcurve.data.series import build_series
from flatcurve.inference.fitting import fit
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.request.priors import JointPrior, Prior
from flatcurve.inference.result import FitResult
from flatcurve.models.catalog import named_model
from flatcurve.models.reporting import reported_runs
from flatcurve.models.simulation import run_keys

PRIORS = {
    "sir": {
        "beta": Prior(low=0.3, high=0.8),
        "gamma": Prior(low=0.04, high=0.15),
        "S0": Prior(low=200, high=800),
    },
    "staged": {
        "doubling_time": Prior(distribution="log-uniform", low=2.5, high=12),
        "generation_time": Prior(distribution="log-normal", median=5.5, sd=0.15),
        "control_day": Prior(low=8, high=18),
        "R_controlled": Prior(low=0.2, high=0.9),
        "seed_rate": Prior(distribution="log-uniform", low=5, high=30),
    },
}
FIXED = {"sir": {"I0": 8}, "staged": {"A0": 4, "N": 1e6}}
MEASURES = {"sir": ("cases", "recovered"), "staged": ("cases",)}
DAYS = 35


def exact_outbreak(name: str, seed: int, days: int = DAYS) -> Observations:
    """One run at values from the prior, whatever becomes of it."""
    model, prior = named_model(name), JointPrior.of(PRIORS[name], frozenset({"S0"}))
    drawn = prior.values(prior.draw(np.random.default_rng([seed, 0]), 1))
    truth = {parameter: float(row[0]) for parameter, row in drawn.items()} | FIXED[name]
    runs = reported_runs(model, "exact", truth, run_keys([seed, 1], 1), MEASURES[name])
    counts, dates = runs.advance(days), np.datetime64("2024-01-01") + np.arange(days + 1)
    series = {m: build_series(m, dates, counts[m][:, 0], "total", 1)[0] for m in MEASURES[name]}
    return Observations(
        region="Here", series=series, population=1e6, simulated=True, truth=truth, truth_model=name
    )


def fits(name: str, seeds: Iterable[int], fork: bool = True, **settings: Any) -> list[FitResult]:
    def fitted(seed: int) -> FitResult:
        request = {"priors": PRIORS[name], "fixed": FIXED[name], "free": (), "seed": seed}
        spec = make_spec(named_model(name), **request, **settings)
        return fit(spec, exact_outbreak(name, seed), threads=1)

    return list(for_each(fitted, list(seeds), fork))


def calibration(results: list[FitResult], parameter: str) -> dict[str, float]:
    results = [result for result in results if not result.withheld]
    truths = np.array([result.truth[parameter] for result in results])
    ranks = np.array(
        [
            result.weights @ (np.sign(truth - result.particles[parameter]) + 1) / 2
            for result, truth in zip(results, truths, strict=True)
        ]
    )
    widths = [result.parameters[parameter] for result in results]
    of_prior = np.diff(np.log(np.quantile(truths, [0.16, 0.84])))[0]
    return {
        **{f"{rate:.0%} cover": np.mean(abs(ranks - 0.5) <= rate / 2) for rate in (0.5, 0.9, 0.95)},
        "mean rank": ranks.mean(),
        "p of uniform ranks": stats.kstest(ranks, "uniform").pvalue,
        "width over the prior's": np.median([np.log(e.q84 / e.q16) for e in widths]) / of_prior,
    }


def measure() -> dict[str, Any]:
    found = {}
    for name, derived in {"sir": (), "staged": ("R0",)}.items():
        results = fits(name, range(2000, 2150), particles=100)
        found[name] = {p: calibration(results, p) for p in (*derived, *PRIORS[name])}
        found[name]["withheld"] = sum(result.withheld for result in results)
    return found
