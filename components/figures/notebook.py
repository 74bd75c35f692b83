"""Figures as Plotly's own objects, which look right with no page around them.

Each carries its template, so Plotly's default is neither used nor changed.
"""

import math
from collections.abc import Mapping

import plotly.graph_objects as go
from plotly.subplots import make_subplots

from flatcurve.components.figures import chains, filtered
from flatcurve.components.figures.cloud import cloud
from flatcurve.components.figures.convergence import diagnostic, narrowing
from flatcurve.components.figures.dates import TimeAxis, in_words, time_axis
from flatcurve.components.figures.fitted import (
    count_charts,
    measure_charts,
    output_chart,
    paired,
    with_histograms,
)
from flatcurve.components.figures.forecast import fan_chart, has_weekly_chart
from flatcurve.components.figures.layout import Figure, chart_text
from flatcurve.components.figures.pairs import corner_height
from flatcurve.components.figures.posterior import corner, marginal
from flatcurve.components.figures.rt import rt_chart
from flatcurve.components.theme import TEMPLATE
from flatcurve.core.errors import InputError
from flatcurve.data.observations import Observations
from flatcurve.inference.finished import FinishedFit
from flatcurve.inference.forecasting.forecast import Forecast
from flatcurve.inference.methods.least_squares.diagnostics import LeastSquaresDiagnostics
from flatcurve.inference.methods.mcmc.fields import McmcDiagnostics
from flatcurve.inference.methods.particle.fields import ParticleDiagnostics
from flatcurve.inference.methods.smc.fields import SmcDiagnostics
from flatcurve.inference.renewal.region import RegionRt

_TITLE_ROOM, _ROW, _BETWEEN_ROWS = 40, 340, 110  # pixels


def to_plotly(figure: Figure, title: str = "", height: int = 400) -> go.Figure:
    """One of our figures as Plotly's object: titled, in the light theme, and free to zoom."""
    made = go.Figure(figure).update_layout(height=height, dragmode="zoom")
    made.update_xaxes(fixedrange=False).update_yaxes(fixedrange=False)
    made.update_layout(margin_autoexpand=True)  # a notebook may be of any width
    if title:
        place = {"x": 0, "xref": "paper", "y": 1, "yanchor": "top", "pad": {"t": 12}}
        top = (made.layout.margin.t or made.layout.template.layout.margin.t) + _TITLE_ROOM
        made.update_layout(title={"text": chart_text(title), **place}, margin_t=top)
    return made


def side_by_side(figures: Mapping[str, Figure], title: str = "", most_across: int = 2) -> go.Figure:
    """Figures of one panel each, by their titles, as one finished figure with one legend."""
    across = min(len(figures), most_across)
    down = math.ceil(len(figures) / across)
    made = make_subplots(
        down, across, subplot_titles=[chart_text(name) for name in figures],
        horizontal_spacing=0.09, vertical_spacing=_BETWEEN_ROWS / (_ROW * down),
        figure=go.Figure(layout={"template": TEMPLATE}),
    ).update_annotations(font_size=14)  # fmt: skip
    listed: set[str] = set()
    for index, figure in enumerate(figures.values()):
        layout, cell = figure["layout"], {"row": index // across + 1, "col": index % across + 1}
        marks = [(made.add_trace, trace) for trace in figure["data"]]
        marks += [(made.add_shape, shape) for shape in layout.get("shapes", ())]
        for add, mark in marks:
            name = mark.get("name")
            shown = bool(name and layout.get("showlegend", True) and mark.get("showlegend", True))
            add({"legendgroup": name} | mark | {"showlegend": shown and name not in listed}, **cell)
            listed |= {name} if shown else set()
        for axis, update in (("xaxis", made.update_xaxes), ("yaxis", made.update_yaxes)):
            update({k: v for k, v in layout[axis].items() if k not in ("domain", "anchor")}, **cell)
    legend = {"y": 0, "yref": "container", "yanchor": "bottom", "tracegroupgap": 0}
    made.update_layout(legend=legend, showlegend=bool(listed), margin={"t": 30, "b": 90})
    made.update_layout(hovermode=layout.get("hovermode"))
    return to_plotly({"data": made.data, "layout": made.layout}, title, _ROW * down + 60)


def rt(found: RegionRt) -> go.Figure:
    """A region's Rt through time."""
    title = found.observations.title
    if found.estimate is None or not found.estimate.informed.any():
        raise InputError(" ".join([f"{title} has no Rt to draw.", *found.notes]))
    return to_plotly(rt_chart(found.estimate, time_axis(found.observations), True), f"{title}: Rt")


def forecast(made: Forecast, latest: Observations) -> go.Figure:
    """A region's forecast by week, or by day where its weeks are not known."""
    chart = fan_chart(made, latest, daily=not has_weekly_chart(made))
    return to_plotly(
        chart, f"{latest.title}: forecast from {in_words(latest, made.reference_date)}"
    )


def _title(fit: FinishedFit, what: str) -> str:
    return f"{fit.observations.title}, {fit.model.name}: {what}"


def curves(fit: FinishedFit, log: bool = False) -> go.Figure:
    """The model over the counts that it was fitted to, and outputs such as Rt through time."""
    charts: dict[str, Figure] = {}
    for measure in fit.compared:
        charts |= measure_charts(fit, measure, log=log)
    if not charts:
        return side_by_side(count_charts(fit), _title(fit, "the fit gives no curves"))
    outputs = [name for name in fit.model.description.fit.track if name in fit.result.tracks]
    charts |= {fit.result.labels[name]: output_chart(fit, name) for name in outputs}
    return side_by_side(charts, _title(fit, "model and data"))


def _require_posterior(fit: FinishedFit) -> None:
    if not fit.method.gives_posterior:
        raise InputError(f"{fit.method.label} gives one best fit, and no posterior to draw.")
    if not fit.has_posterior:
        raise InputError(f"This fit has no posterior to draw. {fit.result.summary}")


def posteriors(fit: FinishedFit) -> go.Figure:
    """A histogram of each quantity that the fit estimates."""
    _require_posterior(fit)
    if not (names := with_histograms(fit, fit.roles.found)):
        raise InputError("This fit estimates no single values. Its curves are its result.")
    charts = {}
    for name in names:
        heading = fit.result.labels[name] + " (prior only)" * (name in fit.result.prior_only)
        charts[heading] = marginal(fit.result, name)
        charts[heading]["layout"]["xaxis"]["title"] = {"text": chart_text(fit.result.units[name])}
    return side_by_side(charts, _title(fit, "posteriors"), 3)


def pairs(fit: FinishedFit) -> go.Figure:
    """A corner plot of the free parameters."""
    _require_posterior(fit)
    if len(names := paired(fit)) < 2:
        raise InputError("This fit estimates fewer than two parameters, so it has no pairs.")
    height = corner_height(len(names)) + _TITLE_ROOM
    return to_plotly(corner(fit.result, names), _title(fit, "parameters in pairs"), height)


def convergence(fit: FinishedFit) -> go.Figure:
    """How the method got to its answer: its generations, chains, filters or search."""
    result, labels, title = fit.result, fit.result.labels, _title(fit, fit.method.label)
    if generations := SmcDiagnostics.of(result).generations:
        charts = {
            "Epsilon": diagnostic(generations, "epsilon"),
            "Acceptance rate": diagnostic(generations, "acceptance"),
            "Effective sample size": diagnostic(generations, "ess"),
        }
        for name in () if result.withheld else generations[0].parameters:
            charts[labels[name]] = narrowing(generations, [name], result.truth, labels)
        return side_by_side(charts, title, 3)
    if found := McmcDiagnostics.of(result).chains:
        return side_by_side({labels[n]: chains.trace(result, n) for n in found.traces}, title)
    if filtering := ParticleDiagnostics.of(result).filtering:
        timeline = TimeAxis(result.start, fit.dated)
        charts = {
            "Effective particles": filtered.effective_particles(filtering, timeline),
            "Paths behind each day's bands": filtered.effective_paths(filtering, timeline),
        }
        return side_by_side(charts, title)
    if draws := LeastSquaresDiagnostics.of(result).cloud:
        return to_plotly(cloud(result, *list(draws.values)[:2]), title, 460)
    raise InputError("This fit kept no record of its way to the answer.")
