"""Random numbers for the simulated outbreaks. Time runs along the last axis, in weeks."""

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from flatcurve.core.values import Floats


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def lingering(shocks: Floats, weeks: float) -> Floats:
    """Each shock fades with this time constant."""
    return lfilter([1], [1, -np.exp(-1 / weeks)], shocks)


def wandering(rng: Generator, shape: tuple[int, ...], weeks: float, degrees: float = 5) -> Floats:
    """An autoregression with heavy-tailed steps, and a standard deviation near 1."""
    steps = rng.standard_t(degrees, shape) / 1.3
    return lingering(steps, weeks) * np.sqrt(1 - np.exp(-2 / weeks))
