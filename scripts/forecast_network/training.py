"""Draw examples from invented outbreaks, and fit a network to them by the pinball loss."""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flatcurve.inference.forecasting.network.features import Features
from flatcurve.inference.forecasting.network.layers import (
    HORIZONS,
    LEVELS,
    STEPS,
    Layers,
    Singles,
    activations,
    quantiles_of,
)
from scripts.forecast_network.reporting import invent

EXAMPLES = 100  # from one outbreak, at most
HIDDEN = (128, 96, 64)
BATCH, LEARNING_RATE, WARM_UP, DECAY = 512, 3e-3, 200, 0.02
# Errors grow with the horizon, and the near ones must not be neglected for that.
EMPHASIS = np.array([1.5, 1.1, 0.9, 0.8], np.float32)[:, None]
_LEVELS = LEVELS.astype(np.float32)


def examples(seed: int) -> tuple[Singles, Singles]:
    """Features and the changes that followed, from one outbreak. Busy weeks are favoured."""
    rng = np.random.default_rng(seed)
    final, first, settled = invent(rng)
    features = Features(final, first)
    changes = sliding_window_view(features.level[:, 1:], HORIZONS, axis=1)
    changes = changes - features.newest[:, :-HORIZONS, None]
    usable = np.isfinite(changes).all(axis=2)
    usable[:, :2] = False
    rows, weeks = np.nonzero(usable)
    busy = final.counts[rows, weeks] / (np.nan_to_num(final.counts).max(axis=1)[rows] + 1)
    # The smallest of these keys are a weighted sample without replacement.
    keys = rng.exponential(size=len(rows)) / (np.sqrt(busy) + 0.15)
    chosen = np.argsort(keys)[: min(EXAMPLES, len(rows) // 2)]
    cells = rows[chosen], weeks[chosen]
    return features.at(cells, np.full(len(chosen), settled)), changes[cells].astype(np.float32)


def loss_and_gradients(layers: Layers, features: Singles, changes: Singles) -> tuple[float, Layers]:
    *inputs, output = activations(layers, features)
    quantiles, slopes = quantiles_of(output)
    errors = changes[..., None] - quantiles
    pull = ((errors < 0) - _LEVELS) * EMPHASIS / len(features)
    back = (pull.reshape(slopes.shape) @ STEPS.T * slopes).reshape(output.shape)
    gradients = []
    for layer, given in zip(layers[::-1], inputs[::-1], strict=True):
        gradients.append(np.vstack([given.T @ back, back.sum(axis=0)]))
        if given is not features:
            back = back @ layer[:-1].T * (given > 0)
    return float(-(pull * errors).sum()), gradients[::-1]


def untrained(features: int, rng: np.random.Generator) -> Layers:
    sizes = (features, *HIDDEN, HORIZONS * len(LEVELS))
    layers = [
        np.vstack([rng.normal(0, inputs**-0.5, (inputs, outputs)), np.zeros(outputs)])
        for inputs, outputs in pairwise(sizes)
    ]
    layers[-1] /= 10
    return [layer.astype(np.float32) for layer in layers]


def train(features: Singles, changes: Singles, epochs: int, seed: int) -> Layers:
    """By AdamW, with a step that falls in a straight line to zero."""
    rng = np.random.default_rng(seed)
    layers = untrained(features.shape[1], rng)
    means, squares = ([np.zeros_like(layer) for layer in layers] for _ in range(2))
    whole = len(features) // BATCH * BATCH
    order = np.concatenate([rng.permutation(len(features))[:whole] for _ in range(epochs)])
    batches = order.reshape(-1, BATCH)
    for done, batch in enumerate(batches, start=1):
        _, gradients = loss_and_gradients(layers, features[batch], changes[batch])
        step = LEARNING_RATE * min(done / WARM_UP, 1) * (1 - done / len(batches))
        for layer, mean, square, gradient in zip(layers, means, squares, gradients, strict=True):
            # The tiny terms keep a dead unit's moments from becoming subnormal, which is slow.
            mean += 0.1 * (gradient + 1e-20 - mean)
            square += 0.01 * (gradient**2 + 1e-20 - square)
            layer -= step * (mean / (np.sqrt(square) + 1e-8) + DECAY * layer)
    return layers
