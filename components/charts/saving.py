"""One control that saves any of several charts. assets/shell.js does the saving."""

from collections.abc import Iterator, Mapping
from typing import Any

from dash import html
from dash.development.base_component import Component

from flatcurve.components import ui


def descendants(node: Any) -> Iterator[Component]:
    """The components of a tree, in the page's order."""
    if isinstance(node, list | tuple):
        for child in node:
            yield from descendants(child)
    elif isinstance(node, Component):
        yield node
        yield from descendants(getattr(node, "children", None))


def has_class(node: Any, name: str) -> bool:
    return name in (getattr(node, "className", None) or "").split()


def chart_titles(tree: Any) -> list[str]:
    charts = [node for node in descendants(tree) if has_class(node, "chart")]
    return [getattr(chart, "aria-label", "Chart").removeprefix("Chart: ") for chart in charts]


def without_save_buttons(tree: Any) -> Any:
    """The tree less its save buttons, for charts that a `chart_saver` will serve."""
    for node in descendants(tree):
        if isinstance(children := getattr(node, "children", None), list):
            node.children = [child for child in children if not has_class(child, "chart-save")]
    return tree


def chart_saver(titles: Mapping[str, list[str]]) -> Component | None:
    """A menu that saves any chart of the nearest `chart-group`, or else of the page."""
    options: list[Component] = []
    count = 0
    for heading, names in titles.items():
        group = [html.Option(name, value=str(count + i)) for i, name in enumerate(names)]
        options += [html.Optgroup(group, label=heading)] if heading and group else group
        count += len(group)
    named: dict[str, Any] = {"aria-label": "Chart to save"}
    buttons = [ui.save_button("chart", kind) for kind in ("png", "svg")]
    parts: list[Any] = ["Save", html.Select(options, **named), "as", *buttons]
    return html.Div(parts, className="chart-save") if count else None
