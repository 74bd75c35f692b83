"""The forecast on a fit's page, which is Now's for the fit's date."""

from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.fits.stored import StoredFit
from flatcurve.components.scenarios.report import is_briefing
from flatcurve.components.trend.forecast import forecast_panel
from flatcurve.components.trend.view import View
from flatcurve.core.errors import InputError
from flatcurve.inference.counts.choosing import SERIES
from flatcurve.inference.counts.reports import reported_measure


def forecast_after(fit: StoredFit) -> Component | None:
    """The forecast from the date that a fit reaches, if its data allow one."""
    observations = fit.observations
    if is_briefing(fit):  # which opens with a forecast
        return None
    # On a page with no estimates, its figures would be taken for the fit's.
    if fit.result.withheld or not reported_measure(observations):
        return None
    asked = (*fit.spec.series, *map(fit.source_of, fit.compared if fit.result.has_paths else ()))
    series = next((measure for measure in asked if measure in SERIES), "")
    series = "" if series == reported_measure(observations) else series
    view = View(fit=fit.job.id, days="14", series=series)
    view = view.after(fit.spec, observations, fit.job.data, fit.result.end)
    other = record = None
    if not fit.standalone:
        other = ui.link_button("Forecast from another date", "/now", view.query())
        record = ui.link("See the track record", "/now", view.query() | {"show": "record"})
    try:
        opened = view.open()
        content = forecast_panel(opened, opened.outbreak.forecast_of(opened.region), other, record)
    except InputError as error:
        content = [ui.alert(str(error)), ui.row(other)]
    note = "From the counts, not from the fitted curve."
    return ui.card(*content, title="Forecast", note=note, id="fit-forecast")
