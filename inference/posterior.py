"""Weighted samples, and their summaries."""

from dataclasses import dataclass, field

import numpy as np

from flatcurve.core.measures import Measure
from flatcurve.core.values import Floats
from flatcurve.inference.quantiles import Band, Estimate, levels_of
from flatcurve.inference.request.method_fields import Diagnostics
from flatcurve.inference.result import ESTIMATE_KEYS, Caution, Evidence, Present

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


def weighted_quantiles(values: Floats, weights: Floats, levels: list[float] | Floats) -> Floats:
    """Quantiles that are each one of the values, so that a whole-number parameter stays whole."""
    order = np.argsort(values)
    shares = np.cumsum(weights[order])
    return values[order][np.searchsorted(shares, np.multiply(levels, shares[-1]))]


def estimate(
    values: Floats, weights: Floats | None = None, names: tuple[str, ...] = ESTIMATE_KEYS
) -> Estimate:
    """The weighted quantiles of a sample, without any that is infinite or undefined."""
    if not len(values):
        return Band()
    names = names if len(values) > 1 else ("median",)
    weights = np.ones(len(values)) if weights is None else weights
    found = Band.of(names, weighted_quantiles(values, weights, levels_of(names)))
    return found.map(lambda value: float(value) if np.isfinite(value) else None)


def effective_size(weights: Floats) -> float:
    return float(weights.sum() ** 2 / (weights**2).sum())


def resample(weights: Floats, count: int, rng: np.random.Generator) -> np.ndarray:
    """Systematic resampling, shuffled so that any leading part is a fair sample too."""
    shares = np.cumsum(weights)
    points = (np.arange(count) + rng.random()) / count * shares[-1]
    return rng.permutation(np.searchsorted(shares, points).clip(max=len(weights) - 1))


def weighted_histogram(
    values: Floats, weights: Floats, log: bool = False, ess: float | None = None
) -> tuple[Floats, Floats]:
    """Bin edges, and each bin's share of the weight. The outermost 0.1% is left off each side.

    Give `ess` for a chain, whose effective sample size is less than its equal weights suggest.
    """
    finite, whole = np.isfinite(values), weights.sum()
    values, weights = values[finite], weights[finite]
    low, high = weighted_quantiles(values, weights, [0.001, 0.999])
    bins = int(np.clip(np.sqrt(ess or effective_size(weights)), 8, 30))
    if low == high:
        edges = low + np.array([-1, 1]) * (abs(low) or 1) / 100
    elif log:
        edges = np.geomspace(low, high, bins + 1)
    elif (values % 1 == 0).all():
        # Bins that held unequal numbers of integers would show peaks that are not there.
        width = np.ceil((high - low + 1) / bins)
        edges = np.arange(low - 0.5, high + width, width)
    else:
        edges = np.linspace(low, high, bins + 1)
    return edges, np.histogram(values, edges, weights=weights)[0] / whole
