"""The charts of a fit that followed the counts report by report."""

from dash import dcc, html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.charts.panels import panel, panels
from flatcurve.components.figures import filtered as figures
from flatcurve.components.figures.curves import (
    has_renewal,
    new_counts,
    reporting_period,
    through_time,
)
from flatcurve.components.figures.dates import TimeAxis
from flatcurve.components.figures.fitted import measure_charts, output_chart
from flatcurve.components.fits.stored import StoredFit
from flatcurve.core.measures import Measure, accumulates
from flatcurve.inference.methods.particle.fields import ParticleDiagnostics
from flatcurve.inference.wording import log_likelihood_in_words

_RT = (
    "The people that each case infects: above 1, the outbreak grows. The last days are the least "
    "sure, since few of their infections have been reported yet."
)
_RENEWAL = " The dotted line, with its 95% band, is Rt from the counts alone, as on Now."


def report_panels(fit: StoredFit, log: bool = False) -> Component:
    shown = [
        panel(title, figure, 280)
        for measure in fit.compared
        for title, figure in measure_charts(fit, measure, log=log).items()
    ]
    return panels(shown, "narrow", one_legend=True)


def model_and_reports(fit: StoredFit) -> Component | None:
    if not fit.result.has_paths:
        return None
    log = fit.query.get("scale") == "log"
    scale = ui.log_switch(log, "result-scale", inline=True)
    # The page's one callback for these charts reads this control too.
    runs = html.Div(dcc.RadioItems(["draws"], "draws", id="result-runs"), hidden=True)
    note = "Points are the data, and the line is the model. Its bands should hold 50% and 95% of "
    note += "the points, since they allow for the scatter of reports and any weekday pattern."
    if any(miss.quantity in fit.compared for miss in fit.result.misses):
        note += " The model misses the shaded days."
    return ui.card(
        ui.row(scale, runs, className="live-only"),
        html.Div(report_panels(fit, log), id="result-curves"),
        title="Model and data",
        note=note,
    )


def _output(fit: StoredFit, name: str) -> Component:
    result = fit.result
    note = _RT * (name == "Rt") + _RENEWAL * has_renewal(result, name)
    return panel(result.labels[name], output_chart(fit, name), 260, note)


def _unfitted(fit: StoredFit, measure: Measure) -> Component:
    result, series = fit.result, fit.observations.series.get(fit.source_of(measure))
    note = "Not fitted, so it rests on the assumptions."
    note += " The counts are shown as a check." * (measure in result.curves)
    if series and measure in result.curves and accumulates(measure):
        chart = new_counts(result, measure, fit.dated, reporting_period(series))
    else:
        chart = figures.expected(result, measure, fit.dated)
    return panel(result.labels[measure], chart, 260, note)


def _walk(fit: StoredFit, name: str) -> Component:
    chart = through_time(fit.result, name, fit.dated, None)
    if not fit.result.units[name]:  # the heading says as much
        del chart["layout"]["yaxis"]["title"]
    note = fit.in_labels(fit.model.description.parameters[name].help)
    return panel(fit.result.labels[name], chart, 240, note)


def course(fit: StoredFit) -> Component | None:
    result, description = fit.result, fit.model.description
    if not fit.result.has_paths:
        return None
    outputs = [name for name in result.tracks if name in description.fit.track]
    others = [m for m in description.observe if m not in (*fit.compared, *outputs)]
    shown = [_output(fit, name) for name in outputs]
    shown += [_unfitted(fit, measure) for measure in others if not accumulates(measure)]
    parts = [panels(shown, "narrow", one_legend=True)] if shown else []
    if flows := [_unfitted(fit, measure) for measure in others if accumulates(measure)]:
        charts = panels(flows, "wide")
        parts.append(ui.folded("Other counts that the model gives", charts, open=fit.standalone))
    if walks := [_walk(fit, name) for name in fit.roles.drifting]:
        why = ui.hint("These let the model follow the counts. Few of them mean much alone.")
        parts.append(
            ui.folded("The parameters that drift", why, panels(walks), open=fit.standalone)
        )
    return course_card(fit, *parts) if parts else None


def course_card(fit: StoredFit, *parts: Component) -> Component:
    early = "The model's line stops early, since it misses the last weeks."
    return ui.card(*parts, title="Through time", note=early * fit.result.misses_the_end)


def filters(fit: StoredFit) -> Component | None:
    result, found = fit.result, ParticleDiagnostics.of(fit.result).filtering
    if not found:
        return None
    timeline, hardest = TimeAxis(result.start, fit.dated), found.effective.argmin()
    when = fit.day_in_words(int(timeline.days(found.report_dates)[hardest]))
    readouts = [
        ui.readout("Filters that kept up", f"{found.filters - found.lost} of {found.filters}"),
        ui.readout("Fewest effective particles", f"{found.effective[hardest]:,.0f}", f"on {when}"),
        ui.readout("Effective sample size", f"{result.ess or 0:,.0f}", "100 is enough"),
    ]
    if evidence := result.evidence:
        words = log_likelihood_in_words(evidence.log_likelihood, evidence.error)
        use = "too noisy to have an error" if evidence.error is None else "for comparing models"
        readouts.append(ui.readout("Log-likelihood", words, use))
    charts = [
        panel("Effective particles", figures.effective_particles(found, timeline), 240,
              "The runs that suit each report. A dip marks a count that surprised the model."),
        panel("Paths behind each day's bands", figures.effective_paths(found, timeline), 240,
              "Below the dashed line the bands are rough: use more particles or more filters."),
    ]  # fmt: skip
    return ui.card(
        html.Div(readouts, className="readouts"),
        panels(charts, "wide"),
        title="How the filters fared",
        note="Each filter advances many runs to the next report, and goes on from those that "
        "suit it.",
        id="result-filters",
    )
