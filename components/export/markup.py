"""Dash's HTML components as plain HTML, so that a report has the very sections of the page."""

import re
from html import escape
from typing import Any

from dash.development.base_component import Component

_LIVE_ONLY = "live-only"  # the class of controls that need a server


def markup(node: Any) -> str:
    if node is None:
        return ""
    if isinstance(node, list | tuple):
        return "".join(map(markup, node))
    if not isinstance(node, Component):
        return escape(str(node))
    described = node.to_plotly_json()
    props = dict(described["props"])
    if _LIVE_ONLY in props.get("className", "").split():
        return ""
    if described["namespace"] != "dash_html_components":
        raise TypeError(
            f"A {described['type']} needs a server. Put it in a `{_LIVE_ONLY}` element."
        )
    tag, children = described["type"].lower(), props.pop("children", None)
    attributes = "".join(_attribute(*pair) for pair in props.items())
    return f"<{tag}{attributes}>{markup(children)}</{tag}>"


def _attribute(name: str, value: Any) -> str:
    if value is None or value is False:
        return ""
    if name == "style":
        value = ";".join(re.sub("([A-Z])", r"-\1", k).lower() + f":{v}" for k, v in value.items())
    name = "class" if name == "className" else name.lower()
    return f" {name}" if value is True else f' {name}="{escape(str(value))}"'
