"""A model's flow diagram, as SVG.

Compartments stand in columns, left to right along the flows. An arrow has a place of its own in
each column that it crosses, and its label has one between columns, so nothing is drawn over.
"""

import html
import textwrap
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean

from flatcurve.components import theme
from flatcurve.models.description import Description, Transition

_BOX_HEIGHT, _LABEL_HEIGHT, _GAP, _BEND, _MARGIN = 74, 22, 10, 22, 8
_STYLE = (
    f"text{{font-family:{theme.FONT};text-anchor:middle;fill:{theme.INK};font-size:12px}}"
    ".name{font-size:18px;font-weight:700}"
    f".flow{{fill:none;stroke:{theme.MUTED};stroke-width:1.5}}.note,marker{{fill:{theme.MUTED}}}"
    "@media(prefers-color-scheme:dark){text{fill:#e6eaf0}.flow{stroke:#a3aebd}"
    ".note,marker{fill:#a3aebd}}"
)


@dataclass(eq=False)
class _Place:
    """A compartment's box, an arrow's label, or a point that an arrow passes through."""

    layer: int
    width: float
    height: float
    text: str = ""
    is_box: bool = False
    before: list["_Place"] = field(default_factory=list)
    after: list["_Place"] = field(default_factory=list)
    x: float = 0
    y: float = 0


def flow_diagram(description: Description) -> tuple[str, int]:
    """The diagram's SVG, and its width in pixels."""
    # A record is drawn as a flow of its own, from where the person came.
    records = [
        t.model_copy(update={"name": f"record_of_{t.name}", "target": t.also})
        for t in description.transitions
        if t.also
    ]
    description = description.model_copy(
        update={"transitions": [*description.transitions, *records]}
    )
    boxes = {
        name: _Place(2 * column, max(92, 11 * len(name) + 12), _BOX_HEIGHT, name, is_box=True)
        for name, column in _columns(description).items()
    }
    routes = [_route(transition, boxes) for transition in description.transitions]
    places = [*boxes.values(), *(p for route, _ in routes for p in route if not p.is_box)]
    width, height = _arrange(places)
    colours = theme.series_colours(description.model_copy(update={"groups": None}))
    solid = len(routes) - len(records)
    shapes = [_arrow(*route, dashed=index >= solid) for index, route in enumerate(routes)]
    shapes += [_box(description, place, colours[name]) for name, place in boxes.items()]
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}"><style>{_STYLE}</style>'
        '<marker id="head" viewBox="0 0 10 10" refX="10" refY="5" markerWidth="6" markerHeight="6" '
        'orient="auto-start-reverse"><path d="M0 0 10 5 0 10z"/></marker>'
        f"{''.join(shapes)}</svg>"
    )
    return svg, width


def _columns(description: Description) -> dict[str, int]:
    """The longest way to each compartment, leaving out the flows that close a loop."""
    links = [(t.source, t.target) for t in description.transitions if t.source and t.target]
    finished: list[str] = []
    seen: set[str] = set()

    def visit(name: str) -> None:
        if name not in seen:
            seen.add(name)
            for target in (b for a, b in links if a == name):
                visit(target)
            finished.append(name)

    entries = description.compartments
    for name in sorted(entries, key=lambda name: entries[name].role != "susceptible"):
        visit(name)
    columns: dict[str, int] = {}
    for name in reversed(finished):
        neighbours = [a if b == name else b for a, b in links if name in (a, b)]
        columns[name] = max((columns[n] + 1 for n in neighbours if n in columns), default=0)
    return {name: columns[name] for name in entries}


def _route(transition: Transition, boxes: dict[str, _Place]) -> tuple[list[_Place], bool]:
    """An arrow's places from left to right, and whether it points the other way."""
    text = transition.name.replace("_", " ")
    source, target = boxes.get(transition.source or ""), boxes.get(transition.target or "")
    ends = sorted(filter(None, (source, target)), key=lambda place: place.layer)
    first = ends[0].layer + (1 if source else -1)
    layers = range(first, ends[1].layer if len(ends) == 2 else first + 1)
    between = [_Place(layer, 0, _LABEL_HEIGHT) for layer in layers]
    labelled = between[len(between) // 4 * 2]  # labels stand in the layers between the boxes
    labelled.text, labelled.width = text, 6.2 * len(text)
    route = [ends[0], *between, *ends[1:]] if source else [*between, *ends]
    for left, right in pairwise(route):
        left.after.append(right)
        right.before.append(left)
    return route, source is not None and source is not route[0]


def _arrange(places: list[_Place]) -> tuple[int, int]:
    """Put each place level with its neighbours on the left, as near as the others allow."""
    left = float(_MARGIN)
    for number in sorted({place.layer for place in places}):
        layer = [place for place in places if place.layer == number]
        wanted = {p: fmean([other.y for other in p.before] or [0]) for p in layer}
        # Among equals, arrows that skip a column go above, and those that leave the model below.
        layer.sort(key=lambda p: (wanted[p], not (p.after or p.is_box), -_reach(p)))
        blocks: list[list[_Place]] = []
        for place in layer:
            blocks.append([place])
            _stack(blocks[-1], wanted)
            while len(blocks) > 1 and _overlap(blocks[-2][-1], blocks[-1][0]):
                blocks[-2:] = [blocks[-2] + blocks[-1]]
                _stack(blocks[-1], wanted)
        width = max(place.width for place in layer)
        for place in layer:
            place.x = left + width / 2
            place.width = place.width if place.is_box else width
        left += width + _BEND
    top = min(place.y - place.height / 2 for place in places) - _MARGIN
    for place in places:
        place.y -= top
    bottom = max(place.y + place.height / 2 for place in places)
    return round(left - _BEND + _MARGIN), round(bottom + _MARGIN)


def _reach(place: _Place) -> int:
    while place.after and not place.is_box:
        place = place.after[0]
    return place.layer


def _overlap(upper: _Place, lower: _Place) -> bool:
    return lower.y - upper.y < (upper.height + lower.height) / 2 + _GAP


def _stack(block: list[_Place], wanted: dict[_Place, float]) -> None:
    block[0].y = 0
    for upper, lower in pairwise(block):
        lower.y = upper.y + (upper.height + lower.height) / 2 + _GAP
    # Boxes and labelled arrows hold their line, and arrows that merely pass go round them.
    shift = fmean(wanted[place] - place.y for place in [p for p in block if p.text] or block)
    for place in block:
        place.y += shift


def _port(place: _Place, side: list[_Place], other: _Place) -> float:
    """Arrows on one side of a box each get a height of their own."""
    rank = sorted(side, key=lambda neighbour: neighbour.y).index(other)
    return place.y + (rank - (len(side) - 1) / 2) * min(24, (_BOX_HEIGHT - 14) / len(side))


def _arrow(route: list[_Place], backwards: bool, dashed: bool) -> str:
    start = route[0]
    path = "" if start.is_box else f"M{start.x - start.width / 2:.1f} {start.y:.1f}"
    for left, right in pairwise(route):
        x0, y0 = left.x + left.width / 2, _port(left, left.after, right)
        x1, y1 = right.x - right.width / 2, _port(right, right.before, left)
        # A straight piece at each box gives the arrow's head its direction.
        begin, end = x0 + 8 * (left.is_box and backwards), x1 - 8 * (right.is_box and not backwards)
        middle = (begin + end) / 2
        path += f"M{x0:.1f} {y0:.1f}" if left.is_box else ""
        path += f"H{begin:.1f}C{middle:.1f} {y0:.1f} {middle:.1f} {y1:.1f} {end:.1f} {y1:.1f}"
        path += f"H{x1:.1f}"
    if not route[-1].is_box:
        path += f"h{route[-1].width:.1f}"
    labels = [_text(p.x, p.y - 6, p.text, "note") for p in route if p.text and not p.is_box]
    head = "start" if backwards else "end"
    dashes = ' stroke-dasharray="5 4"' * dashed
    return f'<path class="flow" d="{path}"{dashes} marker-{head}="url(#head)"/>{"".join(labels)}'


def _box(description: Description, place: _Place, colour: str) -> str:
    entry = description.compartments[place.text]
    label = "".join(filter(str.isprintable, " ".join(entry.label.split())))
    lines = textwrap.wrap(label, int(place.width / 6.6), max_lines=2, placeholder="…")
    lines += [f"{entry.stages} stages"] * (entry.stages > 1)
    top = place.y + 6 - 7.5 * len(lines)
    return (
        f'<rect x="{place.x - place.width / 2:.1f}" y="{place.y - place.height / 2:.1f}" rx="9" '
        f'width="{place.width}" height="{place.height}" fill="{colour}" fill-opacity="0.16" '
        f'stroke="{colour}" stroke-width="2"/>'
        + _text(place.x, top, place.text, "name")
        + "".join(_text(place.x, top + 16 + 14 * k, line) for k, line in enumerate(lines))
    )


def _text(x: float, y: float, text: str, kind: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" class="{kind}">{html.escape(text)}</text>'
