"""The compared fits that should be made again, and one click that replaces them all."""

from typing import Any

from dash import MATCH, Dash, Input, Output, State, ctx, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from flatcurve.components import ui
from flatcurve.components.fits.stored import StoredFit
from flatcurve.components.result.steps import take
from flatcurve.core.errors import InputError, without_flags
from flatcurve.inference.corrections import corrections, is_outdated
from flatcurve.jobs.follow_ups import with_larger_sample


def notices(fits: list[StoredFit]) -> list[Component]:
    shown = []
    if withheld := [fit for fit in fits if fit.result.withheld]:
        words = ["Left out, since the sample collapsed and gives no estimates: ", *_links(withheld)]
        larger = [fit for fit in withheld if with_larger_sample(fit.spec, fit.result)]
        shown.append(
            ui.alert([*words, _step("larger", "Fit with a larger sample", larger)], "warning")
        )
    if outdated := [fit for fit in fits if is_outdated(fit.result)]:
        words = ["Flatcurve has been corrected since it fitted ", *_links(outdated)]
        found = (corrections(fit.spec, fit.observations, fit.result) for fit in outdated)
        reasons = list(dict.fromkeys(reason for each in found for reason in each))
        listed = ui.bullets(reasons)
        shown.append(ui.alert([*words, listed, _step("refit", "Refit", outdated)], "warning"))
    return shown


def _links(fits: list[StoredFit]) -> list[Any]:
    parts: list[Any] = []
    for fit in fits:
        parts += [ui.link(f"{fit.job.region} ({fit.job.model})", f"/fits/{fit.job.id}"), ", "]
    return [*parts[:-1], "."]


def _step(step: str, label: str, fits: list[StoredFit]) -> Component | None:
    if not fits:
        return None
    key = {"step": step, "fits": ",".join(fit.job.id for fit in fits)}
    refusal = html.Span(id={"type": "compare-refusal", **key}, role="alert")
    parts = [ui.offer(label, {"type": "compare-step", **key}), refusal]
    return html.Div(parts, className="row steps step")


def register(app: Dash) -> None:
    key = {"step": MATCH, "fits": MATCH}

    @app.callback(
        Output({"type": "compare-refusal", **key}, "children"),
        Input({"type": "compare-step", **key}, "n_clicks"),
        State("compare-fits", "value"),
    )
    def replace_them(clicks: int | None, chosen: list[str]) -> str | None:
        if not clicks:  # the button has only just appeared
            raise PreventUpdate
        step, ids = ctx.triggered_id["step"], ctx.triggered_id["fits"].split(",")
        try:
            fresh = {id: take(step, id).id for id in ids}
        except InputError as error:
            return without_flags(str(error))
        ui.navigate(ui.href("/compare", fit=[fresh.get(id, id) for id in chosen]))
        return None
