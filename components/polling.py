"""Follow the store from a page, one request at a time."""

from typing import Any

from dash import Output, dcc, set_props
from dash.development.base_component import Component

BUSY_MS, IDLE_MS = 700, 3000


def poller(id: str, *, on: bool = True) -> Component:
    return dcc.Interval(id=id, interval=BUSY_MS, max_intervals=-1 if on else 0)


def paused(id: str) -> list[tuple[Output, Any, Any]]:
    """The `running` of a callback, which stops its timer until it has answered.

    Dash drops an overtaken answer, so on a slow server a ticking timer would never show anything.
    """
    return [(Output(id, "disabled"), True, False)]


def keep_polling(id: str, on: bool) -> None:
    set_props(id, {"max_intervals": -1 if on else 0})
