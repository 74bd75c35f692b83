"""One legend for several charts. Its buttons hide and show marks; see assets/result-charts.js."""

from collections.abc import Iterator, Sequence
from html import unescape
from typing import Any, NamedTuple

from dash import html
from dash.development.base_component import Component

from flatcurve.components.figures.layout import Figure
from flatcurve.components.theme import GREY, INK, MUTED, translucent

_IN_THE_THEME = {INK: "var(--ink)", MUTED: "var(--muted)"}
_ORDER = ("points", "symbol", "solid", "dot", "dash", "area")


class Mark(NamedTuple):
    name: str
    kind: str
    colour: str


def marks(figure: Figure) -> Iterator[Mark]:
    """The marks that a chart's own legend would list."""
    layout = figure["layout"]
    if layout.get("showlegend") is False:
        return
    traces = [mark for mark in figure["data"] if mark.get("showlegend", True)]
    shapes = [mark for mark in layout.get("shapes", ()) if mark.get("showlegend")]
    for mark in (*reversed(traces), *shapes):
        if not mark.get("name"):
            continue
        if "fillcolor" in mark:
            yield Mark(mark["name"], "area", mark["fillcolor"])
        elif "line" in mark:
            yield Mark(mark["name"], mark["line"].get("dash") or "solid", mark["line"]["color"])
        elif isinstance(colour := mark.get("marker", {}).get("color"), str):
            yield Mark(mark["name"], mark["marker"].get("symbol", "points"), colour)


def _colour(same: Sequence[Mark]) -> str:
    """The colour of a legend entry: grey, if each chart draws the mark in its own."""
    colour = same[0].colour
    if all(mark.colour == colour for mark in same):
        return _IN_THE_THEME.get(colour, colour)
    if colour.startswith("rgba"):
        return translucent(GREY, 1.5 * float(colour.rstrip(")").rpartition(",")[2]))
    return GREY


def legend(found: Sequence[Mark]) -> Component:
    by_name: dict[str, list[Mark]] = {}
    for mark in sorted(found, key=lambda m: _ORDER.index(m.kind if m.kind in _ORDER else "symbol")):
        by_name.setdefault(mark.name, []).append(mark)
    entries = []
    for name, same in by_name.items():
        switch: dict[str, Any] = {"data-mark": name, "aria-pressed": "true"}
        style = {"--mark": _colour(same)}
        words, kind = unescape(name), same[0].kind
        entries.append(html.Button(words, className=kind, style=style, type="button", **switch))
    named: dict[str, Any] = {"role": "group", "aria-label": "Legend"}
    return html.Div(entries, className="shared-legend", **named)
