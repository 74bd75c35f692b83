"""Fits in order, and whether their intervals bear that order out."""

from collections.abc import Mapping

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
