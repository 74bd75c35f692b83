"""The network: features in, and quantiles of the change in level over 1 to 4 weeks out."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from flatcurve.core.values import Floats

Singles = NDArray[np.float32]
Layers = list[Singles]  # each is [input, output], with the biases as its last row

WEIGHTS = Path(__file__).with_name("weights.npz")
HORIZONS = 4
LEVELS = np.array([0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.99])
MEDIAN = len(LEVELS) // 2

# The outputs are the median and the steps away from it, so that quantiles cannot cross.
_STEP, _LEVEL = np.indices((len(LEVELS),) * 2) - MEDIAN
STEPS = np.where(_STEP, np.sign(_STEP) * (_STEP * _LEVEL >= _STEP**2), 1).astype(np.float32)


def activations(layers: Layers, features: Singles) -> list[Singles]:
    """The input of each layer, and then the last one's output."""
    found = [features]
    for layer in layers:
        output = found[-1] @ layer[:-1] + layer[-1]
        found.append(output if layer is layers[-1] else np.maximum(output, 0))
    return found


def quantiles_of(output: Singles) -> tuple[Singles, Singles]:
    """The quantiles as [case, horizon, level], and the slope of each step against its output."""
    output = output.reshape(-1, len(LEVELS))
    root = np.sqrt(output**2 + 1)
    steps = (output + root) / 10
    slopes = np.divide(steps, root)
    steps[:, MEDIAN], slopes[:, MEDIAN] = output[:, MEDIAN] / 2, 0.5
    return np.reshape(steps @ STEPS, (-1, HORIZONS, len(LEVELS))), slopes


@cache
def trained() -> list[Layers]:
    """Several networks that differ only in their seeds. Their mean is steadier than any."""
    with np.load(WEIGHTS) as stored:
        stacks = [stored[name].astype(np.float32) for name in sorted(stored.files)]
    return [list(layers) for layers in zip(*stacks, strict=True)]


def predict(features: Singles) -> Floats:
    each = [quantiles_of(activations(layers, features)[-1])[0] for layers in trained()]
    return np.mean(each, axis=0, dtype=float)
