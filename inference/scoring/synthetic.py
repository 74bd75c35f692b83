"""Make data from a model at known values, to test a method on."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.core.measures import Measure, accumulates
from flatcurve.core.values import Floats
from flatcurve.data.observations import Observations, Series
from flatcurve.inference.request.problem import population_name
from flatcurve.inference.scoring.engines import engine_for, expected_events
from flatcurve.models.description import MAX_DAYS, Engine
from flatcurve.models.likelihood import draw_reports
from flatcurve.models.model import Model
from flatcurve.models.network import Observable
from flatcurve.models.reporting import reported_runs
from flatcurve.models.simulation import Runs, run_keys

_NOMINAL_START = date(2020, 1, 1)
_SYNTHETIC_STREAM = 8
_REPORTS = 1  # a stream within that one
_TRIES = 32


def simulated_observations(
    model: Model, values: Mapping[str, float], *, days: int | None = None, seed: int = 0
) -> Observations:
    """One stochastic run, the first of a few that does not die out early."""
    for name, value in values.items():
        model.check_value(name, value)
    description, measures = model.description, model.network.measures
    days = (description.fit.test_days or description.days) if days is None else days
    if not 5 <= days <= MAX_DAYS:
        raise InputError(f"Simulated data must span 5 to {MAX_DAYS} days, not {days}.")
    if not measures:
        raise InputError(f"The model {model.name} has no [observe] table, so it gives no data.")
    rows = model.parameter_rows(values, 1)[:, 0].tolist()
    truth = dict(zip(description.parameters, rows, strict=False))
    population = truth.get(population_name(model))
    engine = engine_for(model, expected_events(model, truth, days), days)
    # A run that drifts may have far more events than the median path.
    engine = "tau" if (population or 0) > 1e9 or model.drifting() else engine
    keys = run_keys([seed, _SYNTHETIC_STREAM], _TRIES)
    found = reported_runs(model, engine, truth, keys, description.observe).advance(days)
    runs = {measure: rows.T for measure, rows in found.items()}
    sizes = runs.get("cases", next(iter(runs.values()))).max(axis=1)
    chosen = int(np.argmax(sizes >= 0.2 * np.quantile(sizes, 0.75)))
    dates = np.datetime64(description.start_date or _NOMINAL_START) + np.arange(days + 1)
    series, rng = {}, np.random.default_rng([seed, _SYNTHETIC_STREAM, _REPORTS])
    for measure in description.observe:
        total, current = np.rint(runs[measure][chosen]), not accumulates(measure)
        if measure in description.likelihood:
            reports = _reports(model, engine, truth, keys[[chosen]], measure, days, rng)
            total = reports if current else np.cumsum([total[0], *reports[1:]])
        new = np.full(days + 1, np.nan) if current else np.diff(total, prepend=np.nan)
        series[measure] = Series(
            dates=dates, total=total, new=new, counts="active" if current else "total"
        )
    return Observations(
        region=f"Simulated {model.name}",
        series=series,
        population=population,
        source=f"Simulated from the model {model.name}, seed {seed}",
        dated=description.start_date is not None,
        simulated=True,
        truth=truth,
        truth_model=model.name,
    )


def _reports(
    model: Model,
    engine: Engine,
    values: Mapping[str, float],
    key: np.ndarray,
    measure: Measure,
    days: int,
    rng: np.random.Generator,
) -> Floats:
    """Each day's new count, or its level, drawn from the likelihood along the run with this key."""
    entry = model.network.likelihoods[measure]
    quantities = {
        "reported": model.reported(measure),
        "background": Observable(entry.background),
        "shape": Observable(entry.size or entry.share),
    }
    found = Runs(model, engine, values, key, quantities).advance(days)
    expected = found["reported"] + found["background"]
    drawn = draw_reports(entry.distribution, expected, found["shape"], rng, outliers=entry.outliers)
    return drawn[:, 0]
