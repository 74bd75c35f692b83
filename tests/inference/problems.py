"""Small problems for the methods, some with posteriors that are known exactly."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.special import ndtri

from flatcurve.data.datasets import load_dataset
from flatcurve.data.observations import Observations, Series
from flatcurve.inference.fitting import fit
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.request.priors import JointPrior, Prior
from flatcurve.inference.scoring.batches import BatchScorer
from flatcurve.inference.scoring.monitor import Monitor
from flatcurve.models.catalog import named_model

POOL = ThreadPoolExecutor(2)


def spec(model="sir", **settings):
    return make_spec(named_model(model), **settings)


def province(name="Ambrevale"):
    return load_dataset("simulated").observations(name)


def quick_fit(observations=None, model="sir", **settings):
    settings = {"particles": 100, "min_acceptance": 0.1} | settings
    return fit(spec(model, **settings), observations or province())


def counts(population=None, **totals):
    """Daily running totals from 1 March 2020, where None is a blank day."""
    series = {}
    for measure, values in totals.items():
        days = np.flatnonzero([value is not None for value in values])
        total = np.array([values[day] for day in days], dtype=float)
        dates = np.datetime64("2020-03-01") + days
        series[measure] = Series(dates=dates, total=total, new=np.diff(total, prepend=np.nan))
    return Observations(region="Here", series=series, population=population)


def scorer(priors, score, whole=()):
    return BatchScorer(JointPrior.of(priors, frozenset(whole)), score, POOL, 2, Monitor())


def noise(keys):
    return ndtri(((keys >> np.uint64(11)) + 0.5) / 2**53)


def normal_mean():
    """log x has a standard normal prior, and is seen once as 1.5, with a noise of sd 0.5."""
    prior = Prior(distribution="log-normal", median=1, sd=1)
    return scorer({"x": prior}, lambda v, keys, _: np.abs(np.log(v["x"]) + 0.5 * noise(keys) - 1.5))


NORMAL_MEAN, NORMAL_SD = 1.5 * 4 / 5, (1 / 5) ** 0.5  # of its posterior


def moments(values, weights):
    mean = np.average(values, weights=weights)
    return mean, np.sqrt(np.average((values - mean) ** 2, weights=weights))
