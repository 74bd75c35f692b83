"""Flatten this curve: one button, which queues the fit that scenarios from the present need."""

from typing import Any

from dash import MATCH, Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from flatcurve.components import ui
from flatcurve.components.trend.view import View
from flatcurve.core.permission import may_write
from flatcurve.fitted import flatten_request
from flatcurve.jobs.store import Job, Store

LABEL = "Flatten this curve"


def _id(part: str, which: Any = 0) -> dict[str, Any]:
    """An id that is a pattern, since only a region's view has these parts."""
    return {"now-flatten": part, "which": which}


def flatten_button(view: View) -> list[Component]:
    action: Any = ui.offer(LABEL, _id("button"))
    if may_write.get():
        action.className = "button primary"
    return [action, dcc.Store(id=_id("view"), data=view.query())]


def refusal_place() -> Component:
    return html.Div(id=_id("refusal"))


def queue_flatten(view: View) -> tuple[Job, dict[str, str]]:
    """Queue the fit, and return it with the query that its page opens on."""
    opened = view.open()
    outbreak = opened.outbreak
    spec, observations = flatten_request(outbreak, opened.region)
    job = Store().submit(spec, observations, data=outbreak.latest.name)
    if not view.incomplete_days and spec.end == outbreak.end:
        return job, {}
    # The fit stops before any incomplete days, so it does not know Now's own settings.
    query = {"end": str(outbreak.end or ""), "incomplete-days": view.incomplete_days}
    if spec.end != outbreak.end and observations.dated:
        query |= {"name1": "Your plan", "from1": str(outbreak.last_date)}
    return job, {key: text for key, text in query.items() if text}


def register(app: Dash) -> None:
    @app.callback(
        Output(_id("refusal", MATCH), "children"),
        Input(_id("button", MATCH), "n_clicks"),
        State(_id("view", MATCH), "data"),
        running=[(Output(_id("button", MATCH), "disabled"), True, False)],
    )
    @ui.alerts_refusal
    def flatten(clicks: int | None, query: dict[str, str]) -> None:
        if not clicks:  # the button has only just appeared
            raise PreventUpdate
        job, plan = queue_flatten(View.of(query))
        ui.navigate(ui.href(f"/fits/{job.id}/scenarios", **plan))
