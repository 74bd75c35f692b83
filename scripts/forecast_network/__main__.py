"""Write the network's weights: `python -m scripts.forecast_network [OUTBREAKS]`."""

import multiprocessing
import sys

import numpy as np
from threadpoolctl import threadpool_limits

from flatcurve.inference.forecasting.network.layers import WEIGHTS, Layers
from scripts.forecast_network.training import examples, train

OUTBREAKS, NETWORKS, EPOCHS = 60_000, 4, 4  # an outbreak's seed is its number


def main(outbreaks: int) -> None:
    threadpool_limits(1)
    forking = multiprocessing.get_context("fork")
    with forking.Pool() as pool:
        drawn = pool.map(examples, range(outbreaks), chunksize=100)
    _examples[:] = map(np.concatenate, zip(*drawn, strict=True))
    print(f"Training on {len(_examples[0]):,} examples", file=sys.stderr)
    with forking.Pool() as pool:
        networks = pool.map(_trained, range(NETWORKS))
    stacks = (np.array(layer, np.float16) for layer in zip(*networks, strict=True))
    np.savez_compressed(WEIGHTS, *stacks)


_examples: list[np.ndarray] = []  # each forked process inherits them


def _trained(seed: int) -> Layers:
    features, changes = _examples
    return train(features, changes, EPOCHS, seed)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else OUTBREAKS)
