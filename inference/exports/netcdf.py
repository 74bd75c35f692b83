"""A fit as netCDF, in the groups that ArviZ expects.

ArviZ takes every draw in `posterior` to count the same, so weighted particles cannot go there as
they are. They are resampled by weight, to their effective sample size, and the originals stand
beside them in `particles`. A single best fit is no posterior, and its file has no such group.
Nor has that of a sample that collapsed.
"""

import io
import math
from collections.abc import Mapping
from typing import Any

import h5netcdf
import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.core.values import Floats
from flatcurve.inference.exports.tables import (
    PARTICLE,
    beside,
    named_tracks,
    require_estimates,
)
from flatcurve.inference.finished import FinishedFit
from flatcurve.inference.methods.mcmc.fields import Chains, McmcDiagnostics
from flatcurve.inference.posterior import effective_size, resample
from flatcurve.inference.quantiles import CURVE_BAND, levels_of
from flatcurve.inference.result import FitResult

_RESERVED = {"chain", "draw", PARTICLE, "weight"}


def netcdf(fit: FinishedFit, fit_id: str = "") -> bytes:
    """The bytes of the file. `fit_id` is the fit's id in the store, if it has one."""
    result, buffer = fit.result, io.BytesIO()
    require_estimates(result)
    values = beside({*_RESERVED, *fit.method.scores(result)}, result.particles)
    with h5netcdf.File(buffer, "w") as file:
        file.attrs.update(_about(fit, fit_id))
        if fit.has_posterior and (chains := McmcDiagnostics.of(result).chains):
            _chains(file, result, chains, values)
        elif fit.has_posterior and values:
            _resampled(file, fit, values)
        weighed = {"weight": result.weights / result.weights.sum(), **fit.method.scores(result)}
        originals = "particles" if fit.method.gives_posterior else "best_fit"
        _group(file, originals, {PARTICLE: np.arange(len(result.weights))}, values | weighed)
        for group in file.groups.values():
            for written, name in zip(values, result.particles, strict=True):
                if written in group.variables:
                    described = {"long_name": result.labels[name], "unit": result.units[name]}
                    if name in fit.roles.starting:
                        described["comment"] = "Its value on day 0."
                    group[written].attrs.update(described)
        _data_and_runs(file, fit)
        if fit.result.has_paths:
            _through_time(file, fit)
        if evidence := result.evidence:
            error = math.nan if evidence.error is None else evidence.error
            file.attrs.update(log_likelihood=evidence.log_likelihood, log_likelihood_error=error)
            file.attrs["reports_digest"] = evidence.digest
    return buffer.getvalue()


def _about(fit: FinishedFit, fit_id: str) -> dict[str, str]:
    result, observations = fit.result, fit.observations
    warnings = ["This fit was cancelled."] * result.cancelled + [*map(str, result.warnings)]
    about = {
        "inference_library": "flatcurve",
        "fit_id": fit_id,
        "region": fit.observations.region,
        "source": observations.source,
        "credit": observations.credit,
        "simulated": str(fit.observations.simulated).lower(),
        "model": fit.model.name,
        "method": result.method,
        "summary": result.summary,
        "withheld": str(result.withheld).lower(),
        "warnings": "\n".join(warnings),
        "spec": fit.spec.model_dump_json(),
    }
    return {name: text.replace("\0", "") for name, text in about.items()}  # HDF5 allows no NUL


def _group(
    file: Any,
    name: str,
    coordinates: Mapping[str, np.ndarray],
    values: Mapping[str, Floats],
    comment: str = "",
) -> Any:
    group = file.create_group(name)
    for dimension, labels in coordinates.items():
        _coordinate(group, dimension, labels)
    for variable, array in values.items():
        group.create_variable(variable, tuple(coordinates), data=array)
    if comment:
        group.attrs["comment"] = comment
    return group


def _coordinate(group: Any, name: str, labels: np.ndarray) -> Any:
    group.dimensions[name] = len(labels)
    return group.create_variable(name, (name,), data=labels)


def _resampled(file: Any, fit: FinishedFit, values: Mapping[str, Floats]) -> None:
    weights = fit.result.weights
    # A filter's paths weigh the same, but many share their ancestors.
    size = fit.result.ess if fit.result.has_paths and fit.result.ess else effective_size(weights)
    count = min(math.ceil(size), len(weights))
    drawn = resample(weights, count, np.random.default_rng(fit.spec.seed))
    _group(
        file,
        "posterior",
        {"chain": np.arange(1), "draw": np.arange(count)},
        {name: row[None, drawn] for name, row in values.items()},
        f"{len(weights)} weighted particles, resampled by weight to their effective sample size. "
        "This is no Markov chain, so R-hat does not apply. `particles` has the originals.",
    )


def _chains(file: Any, result: FitResult, chains: Chains, values: Mapping[str, Floats]) -> None:
    if chains.of_particles is None:
        raise InputError("This fit does not record its draws' chains. Run it again, then export.")
    numbers, lengths = np.unique(chains.of_particles.astype(int), return_counts=True)
    # Thinning leaves chains a little unequal, and each gives up its earliest draws.
    kept = np.array([np.flatnonzero(chains.of_particles == n)[-lengths.min() :] for n in numbers])
    coordinates = {"chain": numbers, "draw": np.arange(kept.shape[1])}
    comment = "Thinned, in order, after the burn-in. Stuck chains are left out."
    _group(file, "posterior", coordinates, {n: row[kept] for n, row in values.items()}, comment)
    _group(file, "sample_stats", coordinates, {"distance": result.distances[kept]})


def _as_dates(days: Any, fit: FinishedFit) -> None:
    if fit.dated:
        days.attrs.update(units=f"days since {fit.result.start}", calendar="proleptic_gregorian")


def _through_time(file: Any, fit: FinishedFit) -> None:
    time = "date" if fit.dated else "day"
    coordinates = {
        "quantile": levels_of(CURVE_BAND),
        time: np.arange(len(fit.result.dates)),
    }
    bands = {name: band.at(CURVE_BAND).T for name, band in named_tracks(fit).items()}
    comment = "Quantiles of each day's value, given the reports after it as well as those before."
    group = _group(file, "smoothed", coordinates, beside({*coordinates}, bands), comment)
    _as_dates(group[time], fit)


def _data_and_runs(file: Any, fit: FinishedFit) -> None:
    result, observed = fit.result, _group(file, "observed_data", {}, {})
    groups = [observed]
    if fit.has_posterior:
        count = len(next(iter(result.curves.values())).draws)
        comment = "Runs of posterior draws. Their numbers do not match those in `posterior`."
        coordinates = {"chain": np.arange(1), "draw": np.arange(count)}
        groups.append(_group(file, "posterior_predictive", coordinates, {}, comment))
    counts = {measure: (c.observed_dates, c.observed) for measure, c in result.curves.items()}
    counts = counts or {measure: (s.dates, s.total) for measure, s in fit.counts().items()}
    for measure, (dates, reported) in counts.items():
        days = (dates - result.dates[0]).astype(int)
        time = f"{measure}_{'date' if fit.dated else 'day'}"
        for group in groups:
            _as_dates(_coordinate(group, time, days), fit)
            if group is observed:
                group.create_variable(measure, (time,), data=reported)
            else:
                runs = result.curves[measure].draws[None][..., days]
                group.create_variable(measure, ("chain", "draw", time), data=runs)
