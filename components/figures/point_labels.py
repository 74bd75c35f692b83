"""Name every point of a scatter chart, so that no name touches another at any width."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from flatcurve.core.values import Floats

# Of the plotting area in pixels, from a phone's to a saved chart's.
WIDTHS = np.linspace(230, 1130, 61)
LINE, CHARACTER = 16, 6.8  # pixels, at the notes' size
_DOT = 6
# Where a name's nearer end may stand from its point, nearest first, and off its error bar.
_OFFSETS = np.array(
    sorted(
        product((-9, 9, -26, 26, -50, 50, -80, 80, -115, 115), {*range(-160, 161, 4)} - {-4, 0, 4}),
        key=lambda offset: (float(np.hypot(*offset)), offset),
    ),
    dtype=float,
)


def box(across: float, down: float, label: str, offset: Floats) -> Floats:
    """A name's left, right, top and bottom, by offset and width. `across` is a share of that."""
    dx, dy = offset[..., :1], offset[..., 1:]
    length = CHARACTER * len(label) + 6
    left = across * WIDTHS + dx - length * (dx < 0)
    top = np.broadcast_to(down + dy - LINE / 2, left.shape)
    return np.stack([left, left + length, top, top + LINE])


def meet(first: Floats, second: Floats) -> np.ndarray:
    return (
        (first[0] < second[1])
        & (second[0] < first[1])
        & (first[2] < second[3])
        & (second[2] < first[3])
    )


def offsets(labels: Sequence[str], across: Floats, down: Floats, height: float) -> Floats:
    """Each name's pixels to the right of and below its point. The most crowded go first."""
    x = np.outer(across, WIDTHS)
    taken = [
        np.stack([left - _DOT, left + _DOT, *np.outer([y - _DOT, y + _DOT], np.ones_like(left))])
        for left, y in zip(x, down, strict=True)
    ]
    apart = np.hypot(x[:, :1] - x[:, 0], down[:, None] - down)
    placed = np.zeros((len(labels), 2))
    for index in np.argsort(-np.exp(-apart / 30).sum(axis=1), kind="stable"):
        places = box(across[index], down[index], labels[index], _OFFSETS)
        outside = (places[0] < 0) | (places[1] > WIDTHS) | (places[2] < 0) | (places[3] > height)
        faults = sum((meet(places, other) for other in taken), 2 * outside).sum(axis=1)
        best = int(np.argmin(faults))
        placed[index] = _OFFSETS[best]
        taken.append(places[:, best])
    return placed
