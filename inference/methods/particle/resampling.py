"""Systematic resampling, for many filters at once."""

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.models.kernels.compiler import kernel


@kernel
def systematic_parents(weights: Floats, size: int, uniforms: Floats) -> np.ndarray:
    """Draw `size` particles from each row of weights, as places in the flattened rows."""
    filters, before = weights.shape
    parents, sums = np.empty((filters, size), np.int64), np.empty(before)
    for row in range(filters):
        total = 0.0
        for particle in range(before):
            total += weights[row, particle]
            sums[particle] = total
        if not 0 < total < np.inf:
            raise ValueError("The weights must have a finite sum above 0.")
        # Each marks where the next one's copies begin. A loop over copies would be mispredicted.
        begins = np.zeros(size + 1, np.int64)
        for particle in range(before):
            reached = int(sums[particle] / total * size + uniforms[row])
            begins[min(np.uintp(reached), np.uintp(size))] = particle + 1
        parent = 0
        for place in range(size):
            parent = max(parent, begins[place])
            parents[row, place] = row * before + parent
    return parents.ravel()
