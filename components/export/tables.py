"""Particles and trajectories as CSV. Whatever is undefined is an empty cell."""

from collections.abc import Iterator, Mapping
from datetime import timedelta

import numpy as np

from components.result.stored import StoredFit
from data.text import spreadsheet_csv
from flatcurve.errors import InputError
from flatcurve.values import Floats
from inference.methods.mcmc.diagnostics import McmcDiagnostics
from inference.result import FitResult


def require_estimates(result: FitResult) -> None:
    if not result.particles:
        raise InputError("This fit found no estimates. Its HTML report says why.")


def beside(taken: set[str], values: Mapping[str, Floats]) -> dict[str, Floats]:
    """A model may name a parameter `weight`, say. It then gains an underscore."""
    renamed = {}
    for name, row in values.items():
        column = name
        while column in taken or (column != name and column in values):
            column += "_"
        renamed[column] = np.where(np.isfinite(row), row, np.nan)
    return renamed


def particles_csv(fit: StoredFit) -> str:
    result = fit.result
    require_estimates(result)
    count = len(result.weights)
    columns: dict[str, list[object]] = {
        "region": [fit.job.region] * count,
        "simulated": [fit.job.simulated] * count,
        "particle": list(range(1, count + 1)),
    }
    chains = McmcDiagnostics.of(result).chains
    if chains and chains.of_particles is not None:
        columns["chain"] = (chains.of_particles.astype(int) + 1).tolist()
    columns["weight"] = (result.weights / result.weights.sum()).tolist()
    columns["distance"] = result.distances.tolist()
    columns |= {name: row.tolist() for name, row in beside({*columns}, result.particles).items()}
    return spreadsheet_csv(list(columns), zip(*columns.values(), strict=True))


def _quantities(fit: StoredFit) -> Iterator[tuple[str, dict[str, Floats]]]:
    """Each quantity's columns, by day from the fit's start."""
    result = fit.result

    def spread(band: Mapping[str, Floats]) -> dict[str, Floats]:
        # Least squares has one curve, and bands of no width would claim certainty.
        return dict(band) if fit.has_posterior else {"median": band["median"]}

    for measure, curves in result.curves.items():
        observed = np.full(len(result.dates), np.nan)
        observed[(curves.observed_dates - result.dates[0]).astype(int)] = curves.observed
        columns = {"observed": observed, **spread(dict(curves.band))}
        if fit.has_posterior:
            columns |= {f"draw_{n}": run for n, run in enumerate(curves.draws, start=1)}
            columns |= {f"best_{n}": run for n, run in enumerate(curves.best, start=1)}
        yield measure, columns
    for name, band in result.tracks.items():
        yield f"model_{name}" if name in result.curves else name, spread(dict(band))
    if result.extrapolation:
        counted = fit.extrapolated.split()[0]
        yield f"extrapolated_{counted}", spread(dict(result.extrapolation.infectious))


def trajectories_csv(fit: StoredFit) -> str:
    require_estimates(fit.result)
    quantities = list(_quantities(fit))
    names = list(dict.fromkeys(name for _, columns in quantities for name in columns))
    rows = []
    for quantity, columns in quantities:
        for day in range(len(columns["median"])):
            when = fit.result.start + timedelta(day) if fit.dated else None
            values = [columns[name][day].item() if name in columns else None for name in names]
            rows.append([fit.job.region, fit.job.simulated, quantity, day, when, *values])
    return spreadsheet_csv(["region", "simulated", "quantity", "day", "date", *names], rows)
