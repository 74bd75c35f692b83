"""Fits in order, whether their intervals bear that order out, and what steepness goes with."""

from collections.abc import Mapping, Sequence

import numpy as np

from flatcurve.core.values import Value
from flatcurve.inference.quantiles import Estimate
from flatcurve.inference.result import FitResult


def steepest_first(results: Mapping[str, FitResult]) -> dict[str, Estimate]:
    """The steepness of each fit that has one, by its label, from the highest down."""
    found = {
        label: result.extrapolation.steepness
        for label, result in results.items()
        if result.extrapolation and result.extrapolation.steepness.median is not None
    }
    return _highest_first(found)


def highest_rt_first(results: Mapping[str, FitResult]) -> dict[str, Estimate]:
    """The last day's Rt of each fit whose counts show it, by its label, from the highest down."""
    found = {
        label: rt
        for label, result in results.items()
        if "Rt" not in result.prior_only and (rt := result.parameters.get("Rt")) and rt.median
    }
    return _highest_first(found)


def nearest_first(results: Mapping[str, FitResult]) -> dict[str, float]:
    """The distance of each fit's nearest run from the data, by its label, from the least up.

    A result's own `distance` will not do: epsilon only bounds a run's, and least squares gives it.
    """
    found = [(float(r.distances.min()), label) for label, r in results.items() if r.has_estimates]
    return {label: distance for distance, label in sorted(found)}


def reaches(lower: Estimate, higher: Estimate) -> bool:
    """Whether the 95% interval of the lower one reaches that of the higher."""
    return higher.q025 is not None and (lower.q975 or 0) >= higher.q025


def _highest_first(estimates: dict[str, Estimate]) -> dict[str, Estimate]:
    return dict(sorted(estimates.items(), key=lambda pair: -(pair[1].median or 0)))


class Correlation(Value):
    r: float
    p: float
    count: int


def steepness_correlation(results: Sequence[FitResult]) -> Correlation | None:
    """Pearson's correlation of median steepness with median S0, over the fits that have both."""
    pairs = np.array(
        [
            (result.parameters["S0"].median, result.extrapolation.steepness.median)
            for result in results
            if "S0" in result.parameters
            and result.extrapolation
            and result.extrapolation.steepness.median is not None
        ]
    )
    if len(pairs) < 3 or (np.ptp(pairs, axis=0) == 0).any():
        return None
    from scipy.special import betainc  # scipy.stats would take a second to import

    r = float(np.corrcoef(pairs.T)[0, 1])
    return Correlation(r=r, p=float(betainc(len(pairs) / 2 - 1, 0.5, 1 - r * r)), count=len(pairs))
