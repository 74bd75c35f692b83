"""Weighted samples, and their summaries."""

from dataclasses import dataclass, field

import numpy as np

from flatcurve.core.measures import Measure
from flatcurve.core.values import Floats
from flatcurve.inference.request.method_fields import Diagnostics
from flatcurve.inference.result import Band, Caution, Estimate, Evidence, Present

_ESTIMATE_LEVELS = {"median": 0.5, "q025": 0.025, "q16": 0.16, "q84": 0.84, "q975": 0.975}
_BAND_LEVELS = {
    "q025": 0.025, "q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95, "q975": 0.975
}  # fmt: skip
COLLAPSED_BELOW = 20  # an effective sample size, under which no estimate is shown


@dataclass(frozen=True)
class Paths:
    """The outbreak as it happened, by a method that follows it. Arrays are draws by days."""

    outputs: dict[str, Floats]  # by name: outputs, drifting parameters and expected reports
    reports: dict[Measure, Floats]  # with reporting noise, as totals or levels like the data's
    present: Present
    evidence: Evidence | None


@dataclass(frozen=True)
class Sample:
    """What any method hands back. A method that gives no posterior has a single particle.

    `weights`, `distances` and each of the `values` have one entry for each particle.
    """

    values: dict[str, Floats]
    weights: Floats
    distances: Floats
    distance: float | None  # what the method's `distance_label` says
    ess: float | None
    simulations: int
    stop_reason: str
    cancelled: bool = False
    diagnostics: Diagnostics = field(default_factory=Diagnostics)
    warnings: list[Caution] = field(default_factory=list)
    notes: tuple[str, ...] = ()
    paths: Paths | None = None  # one for each particle


def weighted_quantiles(values: Floats, weights: Floats, levels: list[float]) -> Floats:
    """Each quantile is one of the values, so a whole-number parameter stays whole."""
    order = np.argsort(values)
    shares = np.cumsum(weights[order])
    return values[order][np.searchsorted(shares, np.multiply(levels, shares[-1]))]


def estimate(values: Floats, weights: Floats | None = None) -> Estimate:
    """A quantile that lands on an infinite value, or on an undefined one, is left out."""
    if not len(values):
        return Estimate()
    levels = _ESTIMATE_LEVELS if len(values) > 1 else {"median": 0.5}
    weights = np.ones(len(values)) if weights is None else weights
    found = weighted_quantiles(values, weights, list(levels.values()))
    return Estimate(**{k: float(v) for k, v in zip(levels, found, strict=True) if np.isfinite(v)})


def band(runs: Floats) -> Band:
    """Summarise runs by days."""
    levels = np.array(list(_BAND_LEVELS.values()))
    rows = np.sort(runs, axis=0)[np.rint(levels * (len(runs) - 1)).astype(int)]
    return Band(**dict(zip(_BAND_LEVELS, rows, strict=True)))


def effective_size(weights: Floats) -> float:
    return float(weights.sum() ** 2 / (weights**2).sum())


def resample(weights: Floats, count: int, rng: np.random.Generator) -> np.ndarray:
    """Systematic resampling, shuffled so that any leading part is a fair sample too."""
    shares = np.cumsum(weights)
    points = (np.arange(count) + rng.random()) / count * shares[-1]
    return rng.permutation(np.searchsorted(shares, points).clip(max=len(weights) - 1))
