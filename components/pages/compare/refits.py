"""The compared fits that should be made again, and one click that replaces them all."""

from typing import Any

from dash import Dash, State
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.fits.stored import StoredFit
from flatcurve.components.result import steps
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
    return steps.step_button("compare", step, label, fits, "steps step") if fits else None


def register(app: Dash) -> None:
    def with_the_new(fresh: dict[str, str], chosen: list[str]) -> str:
        return ui.href("/compare", fit=[fresh.get(id, id) for id in chosen])

    steps.register(app, "compare", with_the_new, State("compare-fits", "value"))
