"""Scenarios to take away: their command, their CSVs and the HTML report."""

import shlex
from typing import Any

from dash import Dash, Input, Output, State, ctx, dcc, html, no_update, set_props
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from flatcurve.components import ui
from flatcurve.components.scenarios.request import ScenarioRequest
from flatcurve.core.errors import InputError
from flatcurve.data.text import slug
from flatcurve.inference.scenarios.export import curves_csv, outcomes_csv
from flatcurve.inference.scenarios.outcomes import Comparison

_DOWNLOADS = {"outcomes": outcomes_csv, "curves": curves_csv}


def report_link(page: str) -> Component:
    words = "Download the report (HTML)"
    return html.A(words, id=f"{page}-report", className="button", download="")


def sharing(page: str, report: bool = True, **props: Any) -> Component:
    """The Share card. Ids open with `page`, which needs a `-shown`, `-download` and `-message`."""
    saves = [
        ui.button(f"Download {kind} (CSV)", f"{page}-save-{kind}", waits=True)
        for kind in _DOWNLOADS
    ]
    return ui.card(
        ui.row(*saves, report_link(page) if report else None),
        html.Pre(id=f"{page}-command", className="command"),
        title="Share",
        note="This page's address restores these scenarios, and the command gives their numbers.",
        **props,
    )


def shared(request: ScenarioRequest, comparison: Comparison) -> tuple[str, str]:
    """The command, and the address of the report."""
    report = ui.href(f"/api/v1/fits/{request.fit}/report", **request.query())
    return command(request, comparison), report


def command(request: ScenarioRequest, comparison: Comparison) -> str:
    calendar, scenarios = comparison.baseline.calendar, []
    for scenario in (outcome.scenario for outcome in comparison.outcomes[1:]):
        settings = [f"contacts={scenario.contacts:g}"]
        settings += [f"isolation={scenario.isolation:g}"] * bool(scenario.isolation)
        settings.append(f"from={calendar.text(scenario.start)}")
        if scenario.end is not None:
            settings.append(f"until={calendar.text(scenario.end)}")
        # A space keeps a name that opens with a dash from being read as an option.
        opening = " " * scenario.name.startswith("-")
        scenarios.append(f"{opening}{scenario.name}: {' '.join(settings)}")
    options = ["--days", request.days, "--watch", comparison.watch]
    options += ["--capacity", f"{comparison.capacity:.10g}", *["--hold"] * bool(request.hold)]
    return shlex.join(["flatcurve", "scenario", request.fit, *scenarios, *options])


def register(app: Dash, page: str) -> None:
    @app.callback(
        Output(f"{page}-download", "data"),
        [Input(f"{page}-save-{kind}", "n_clicks") for kind in _DOWNLOADS],
        State(f"{page}-shown", "data"),
    )
    def download(*arguments: Any) -> Any:
        *clicks, shown = arguments
        if not (shown and any(clicks)):
            raise PreventUpdate
        try:
            comparison = ScenarioRequest(**shown).comparison()
        except InputError as error:  # the fit has been deleted since
            set_props(f"{page}-message", {"children": ui.alert(str(error), "error")})
            return no_update
        kind = str(ctx.triggered_id).removeprefix(f"{page}-save-")
        name = f"{slug(comparison.baseline.problem.observations.region, 'region')}-scenario-{kind}"
        return dcc.send_string(_DOWNLOADS[kind](comparison), f"{name}.csv", "text/csv")
