"""A corner plot's panels, laid out by hand on one pair of axes.

Plotly takes seconds over a subplot for each pair and an element for each point. Here each panel is
a unit square, the panels' rules are two shapes, and all the points are one vector image.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flatcurve.components.figures.layout import Figure, Trace, axis, chart, frame, note, wrapped
from flatcurve.components.figures.marks import landmark, outline, svg_source, upright
from flatcurve.components.theme import ACCENT, GRID, MUTED
from flatcurve.core.values import Floats

_GAP = 0.07  # of a panel's square, on each side
_PADDING = 0.06  # of a quantity's range, at each end
_TICK = 0.035  # of a panel's square
_MOST_TICKS = 4
_MOST_CHARACTERS = 8  # of tick labels, under the narrowest panel
_LABEL_WIDTH, _LINE = 15, 16  # characters across a panel, and pixels to a line
_STEPS = 1000  # places across a panel that a point may take
# Points in one path do not darken each other, so a cloud is this many paths.
_LAYERS = 20


@dataclass(frozen=True)
class Marginal:
    """One row and column: the points drawn, and the histogram of all the particles."""

    name: str
    points: Floats
    edges: Floats
    shares: Floats
    log: bool = False
    truth: float | None = None

    def _scaled(self, values: ArrayLike) -> Floats:
        array = np.asarray(values, dtype=float)
        return np.log10(array) if self.log else array

    def _span(self) -> tuple[float, float]:
        marked = [] if self.truth is None else [self.truth]
        shown = self._scaled(np.r_[self.points, self.edges, marked])
        padding = _PADDING * np.ptp(shown)
        return shown.min() - padding, shown.max() + padding

    def place(self, values: ArrayLike) -> Floats:
        """Where the values lie in a panel's unit square."""
        return np.asarray(np.interp(self._scaled(values), self._span(), (_GAP, 1 - _GAP)))

    def ticks(self) -> Floats:
        low, high = self._span()
        rough = (high - low) / _MOST_TICKS
        steps = 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10])
        step = max(steps[steps >= rough][0], 1 if self.log else 0)
        ticks = step * np.arange(np.ceil(low / step), np.floor(high / step) + 1) + 0.0  # never -0
        return np.asarray(10**ticks if self.log else ticks)


def corner_chart(quantities: list[Marginal]) -> Figure:
    """Each quantity's histogram on the diagonal, and its pairs with the later ones below that."""
    count = len(quantities)
    across = [(column, q, _thinned(q.ticks())) for column, q in enumerate(quantities)]
    up = [(count - 1 - row, q, q.ticks()) for row, q in enumerate(quantities) if row]
    left = 7.5 * max((len(_label(t)) for *_, ticks in up for t in ticks), default=0) + 10
    texts = {q.name: wrapped(q.name, _LABEL_WIDTH) for q in quantities}
    depth = _LINE * (1 + max(text.count("<br>") for text in texts.values()))
    titles = [
        note("", x=x + 0.5, y=0, yref="paper", yanchor="top", yshift=-26) | {"text": texts[q.name]}
        for x, q, _ in across
    ] + [
        note("", x=0, y=y + 0.5, xref="paper", xanchor="right", xshift=-left, textangle=-90)
        | {"text": texts[q.name]}
        for y, q, _ in up
    ]
    rules, grid = [], []
    for x, quantity, ticks in across:
        for y in np.arange(count - x) + _GAP:
            rules.append(_segment(x + _GAP, y, x + 1 - _GAP, y))
            rules += [_segment(at, y, at, y - _TICK) for at in x + quantity.place(ticks)]
    for y, quantity, ticks in up:
        for x in range(count - 1 - y):
            grid += [_segment(x + _GAP, at, x + 1 - _GAP, at) for at in y + quantity.place(ticks)]
    uprights = [
        upright(x + float(q.place(q.truth))) | {"yref": "y", "y0": y + _GAP, "y1": y + 1 - _GAP}
        for x, q in enumerate(quantities)
        if q.truth is not None
        for y in [count - 1 - x]
    ]
    return chart(
        [_histograms(quantities), *_truths(quantities)],
        xaxis=_axis(across, count),
        yaxis=_axis(up, count),
        shapes=[_path(grid, GRID), _path(rules, MUTED), *uprights],
        images=[_clouds(quantities)],
        annotations=titles,
        showlegend=True,
        legend={"x": 1, "xanchor": "right", "y": 1, "yanchor": "top"},
        margin=frame(top=8, left=int(left) + 8 + depth, bottom=34 + depth),
    )


def corner_height(count: int) -> int:
    """The pixels that a corner plot of so many quantities needs."""
    return 100 + count * max(170 - 10 * count, 100)


def _label(tick: float) -> str:
    for size, suffix in ((1e9, "B"), (1e6, "M"), (1e3, "k")):
        if abs(tick) >= max(size, 10_000):
            return f"{tick / size:.8g}{suffix}"
    return f"{tick:,.8g}".replace("e-0", "e-")


def _thinned(ticks: Floats) -> Floats:
    crowded = len(ticks) > 2 and sum(len(_label(tick)) for tick in ticks) > _MOST_CHARACTERS
    return ticks[::2] if crowded else ticks


def _axis(panels: list[tuple[int, Marginal, Floats]], count: int) -> dict[str, Any]:
    return axis(
        range=[_GAP - _TICK, count - _GAP + _TICK],
        tickvals=[float(start + at) for start, q, ticks in panels for at in q.place(ticks)],
        ticktext=[_label(tick) for *_, ticks in panels for tick in ticks],
        tickangle=0,
        ticks="",
        showgrid=False,
        showline=False,
        automargin=False,
    )


def _segment(x0: float, y0: float, x1: float, y1: float) -> str:
    return f"M{x0:.3f},{y0:.3f}L{x1:.3f},{y1:.3f}"


def _path(segments: list[str], colour: str) -> dict[str, Any]:
    line = {"color": colour, "width": 1}
    return {"type": "path", "path": "".join(segments), "line": line, "layer": "below"}


def _histograms(quantities: list[Marginal]) -> Trace:
    x: list[float | None] = []
    y: list[float | None] = []
    for column, quantity in enumerate(quantities):
        heights = np.r_[0, np.repeat(quantity.shares / quantity.shares.max(), 2), 0]
        floor = len(quantities) - 1 - column + _GAP
        x += [*(column + quantity.place(np.repeat(quantity.edges, 2))).round(4).tolist(), None]
        y += [*(floor + (1 - 2 * _GAP - _TICK) * heights).round(4).tolist(), None]
    return outline(x, y) | {"fill": "toself"}


def _pairs(quantities: list[Marginal]) -> list[tuple[int, int, Marginal, Marginal]]:
    """Each panel's lower left corner, and its quantities across and up."""
    return [
        (column, len(quantities) - 1 - row, across, up)
        for row, up in enumerate(quantities)
        for column, across in enumerate(quantities[:row])
    ]


def _truths(quantities: list[Marginal]) -> list[Trace]:
    marks = [
        (x + float(across.place(across.truth)), y + float(up.place(up.truth)))
        for x, y, across, up in _pairs(quantities)
        if across.truth is not None and up.truth is not None
    ]
    if not marks:
        return []
    xs, ys = map(list, zip(*marks, strict=True))
    return [landmark(*marks[0], "True value", hoverinfo="skip") | {"x": xs, "y": ys}]


def _clouds(quantities: list[Marginal]) -> dict[str, Any]:
    """All points as one image. Each is a line of no length, whose round ends keep their shape."""
    count, paths = len(quantities), []
    for x, y, across, up in _pairs(quantities):
        places = np.c_[across.place(across.points), 1 - up.place(up.points)]
        dots = [f"M{a} {b}h0" for a, b in np.rint(_STEPS * places).astype(int).tolist()]
        layers = "".join(f'<path d="{"".join(dots[i::_LAYERS])}"/>' for i in range(_LAYERS))
        shift = f"translate({x * _STEPS} {(count - 1 - y) * _STEPS})"
        paths.append(f'<g transform="{shift}">{layers}</g>')
    side = count * _STEPS
    image = (
        '<svg xmlns="http://www.w3.org/2000/svg">'
        "<style>path{vector-effect:non-scaling-stroke}</style>"
        f'<svg viewBox="0 0 {side} {side}" preserveAspectRatio="none" fill="none" '
        f'stroke="{ACCENT}" stroke-opacity="0.3" stroke-width="4" stroke-linecap="round">'
        f"{''.join(paths)}</svg></svg>"
    )
    return {
        "source": svg_source(image),
        "xref": "x", "yref": "y", "x": 0, "y": count, "sizex": count, "sizey": count,
        "sizing": "stretch", "layer": "below",
    }  # fmt: skip
