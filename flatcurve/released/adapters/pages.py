"""Parts of the pages."""

from dataclasses import replace
from datetime import date

from dash import ctx
from dash.development.base_component import Component

from components.forecast.panel import forecast_after
from components.forecast.request import Request, end_text
from components.now.view import step_within
from components.result.overview import cautions
from components.result.stored import StoredFit
from components.theme import CATEGORIES
from data.observations import Observations
from inference.counts.reports import case_reports
from inference.methods import METHODS

METHOD_LABELS = {name: method.label for name, method in METHODS.items()}
METHOD_NUMBERS = {
    name: tuple(one.name for one in method.settings.offered() if one.kind in (int, float))
    for name, method in METHODS.items()
}
TERMS = METHODS["smc"].progress_note


def warnings(fit: StoredFit, links: bool = True) -> Component | None:
    return cautions(replace(fit, standalone=not links))


def forecast_section(fit: StoredFit, links: bool = True) -> Component | None:
    return forecast_after(replace(fit, standalone=not links))


def region_style(index: int) -> tuple[str, str]:
    """A colour and a dash, which together tell 24 regions apart."""
    turn, place = divmod(index, len(CATEGORIES))
    return CATEGORIES[place], ("solid", "dash", "dot")[turn % 3]


def output_names(position: int, key: str) -> list[str]:
    """The names of the components that one of the running callback's wildcard outputs matches."""
    return [output["id"][key] for output in ctx.outputs_list[position]]


def stepped(request: Request, observations: Observations, weeks: int) -> str:
    if not len(reports := case_reports(observations)):
        return request.end
    first, last = map(date.fromordinal, (reports.first_day, reports.last_day))
    return end_text(observations, step_within(request.cutoff(observations), weeks, first, last))
