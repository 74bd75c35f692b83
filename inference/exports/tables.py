"""A fit's particles and trajectories, as columns by name. Whatever is undefined is NaN or None."""

from collections.abc import Iterator, Mapping
from datetime import timedelta

import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.core.measures import accumulates
from flatcurve.core.values import Floats
from flatcurve.data.series import Dates
from flatcurve.inference.finished import FinishedFit
from flatcurve.inference.methods.mcmc.fields import McmcDiagnostics
from flatcurve.inference.quantiles import Band
from flatcurve.inference.result import CURVE_KEYS, FitResult

Columns = dict[str, list[object]]
PARTICLE = "particle"  # what numbers them, in every export
_ADDED_LEVELS = ("q05", "q95")  # the last columns, so that those of earlier releases do not move


def require_estimates(result: FitResult) -> None:
    if not (result.particles or result.curves):
        raise InputError("This fit found no estimates. Its HTML report says why.")


def beside(taken: set[str], values: Mapping[str, Floats]) -> dict[str, Floats]:
    """The values under names not yet `taken`: a parameter named `weight` gains an underscore."""
    renamed = {}
    for name, row in values.items():
        column = name
        while column in taken or (column != name and column in values):
            column += "_"
        renamed[column] = np.where(np.isfinite(row), row, np.nan)
    return renamed


def named_tracks(fit: FinishedFit) -> dict[str, Band[Floats]]:
    """The tracks by their columns' names, since a measure's own stands for its running total."""
    description, named = fit.model.description, {}
    for name, band in fit.result.tracks.items():
        if name in description.observe and name not in description.fit.track:
            column = f"expected_{'new_' * accumulates(name)}{name}"
            while column in fit.result.tracks:
                column += "_"
        else:
            column = f"model_{name}" if name in fit.result.curves else name
        named[column] = band
    return named


def particles_table(fit: FinishedFit) -> Columns:
    """A row for each particle, with its weight, its score and its values."""
    result = fit.result
    require_estimates(result)
    count = len(result.weights)
    columns: Columns = {
        "region": [fit.observations.region] * count,
        "simulated": [fit.observations.simulated] * count,
        PARTICLE: list(range(1, count + 1)),
    }
    chains = McmcDiagnostics.of(result).chains
    if chains and chains.of_particles is not None:
        columns["chain"] = (chains.of_particles.astype(int) + 1).tolist()
    columns["weight"] = (result.weights / result.weights.sum()).tolist()
    columns |= {name: row.tolist() for name, row in fit.method.scores(result).items()}
    columns |= {name: row.tolist() for name, row in beside({*columns}, result.particles).items()}
    return columns


def _quantities(fit: FinishedFit) -> Iterator[tuple[str, dict[str, Floats]]]:
    """Each quantity's columns, by day from the fit's start."""
    result = fit.result

    def spread(band: Band[Floats]) -> dict[str, Floats]:
        # Least squares has one curve, and bands of no width would claim certainty.
        return _levels(band) if fit.has_posterior else {"median": band.median}

    def by_day(dates: Dates, counts: Floats) -> Floats:
        observed = np.full(len(result.dates), np.nan)
        observed[(dates - result.dates[0]).astype(int)] = counts
        return observed

    if result.withheld:
        empty = dict.fromkeys(CURVE_KEYS, np.full(len(result.dates), np.nan))
        for measure, series in fit.counts().items():
            yield measure, {"observed": by_day(series.dates, series.total), **empty}
        return
    for measure, curves in result.curves.items():
        observed = by_day(curves.observed_dates, curves.observed)
        columns = {"observed": observed, **spread(curves.band)}
        if fit.has_posterior:
            columns |= {f"draw_{n}": run for n, run in enumerate(curves.draws, start=1)}
        if fit.has_posterior and not result.has_paths:
            columns |= {f"best_{n}": run for n, run in enumerate(curves.best, start=1)}
        yield measure, columns
    for name, band in named_tracks(fit).items():
        yield name, spread(band)
    if result.extrapolation:
        counted = fit.extrapolated.split()[0]
        yield f"extrapolated_{counted}", spread(result.extrapolation.infectious)
    if result.renewal:
        yield "Rt_from_counts", _levels(result.renewal)


def _levels(band: Band[Floats]) -> dict[str, Floats]:
    empty = np.full(len(band.median), np.nan)
    return {level: empty if row is None else row for level, row in band.named(CURVE_KEYS).items()}


def trajectories_table(fit: FinishedFit) -> Columns:
    """A row for each quantity and day, with the count, the model's bands and its runs."""
    require_estimates(fit.result)
    quantities = list(_quantities(fit))
    names = list(dict.fromkeys(name for _, columns in quantities for name in columns))
    names.sort(key=lambda name: name in _ADDED_LEVELS)
    rows = []
    for quantity, columns in quantities:
        for day in range(len(columns["median"])):
            when = fit.result.start + timedelta(day) if fit.dated else None
            values = [columns[name][day].item() if name in columns else None for name in names]
            rows.append(
                [fit.observations.region, fit.observations.simulated, quantity, day, when, *values]
            )
    header = ["region", "simulated", "quantity", "day", "date", *names]
    return {name: [row[n] for row in rows] for n, name in enumerate(header)}
