"""What a study's card shows once it has run."""

from functools import cache

from dash import html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.charts.panels import panel, panels
from flatcurve.components.figures import chains
from flatcurve.components.figures.cloud import cloud
from flatcurve.components.figures.posterior import marginal
from flatcurve.components.figures.simulated import model_chart
from flatcurve.components.fits.stored import StoredFit
from flatcurve.components.result.curves import measure_panels
from flatcurve.components.result.steepness import steepness_panels
from flatcurve.components.theme import MEASURE_LABELS
from flatcurve.inference.corrections import is_outdated
from flatcurve.inference.methods.least_squares.diagnostics import LeastSquaresDiagnostics
from flatcurve.inference.methods.mcmc.fields import McmcDiagnostics
from flatcurve.inference.studies import STUDIES, Study, StudyFigure
from flatcurve.inference.wording import listed
from flatcurve.models.catalog import named_model

_RUNS = 100


def _beside(study: Study, figures: list[StudyFigure]) -> list[Component]:
    rows = [
        [[figure.name, ui.hint(figure.comment)], figure.published, html.Strong(figure.ours)]
        for figure in figures
    ]
    return [
        ui.table(["Figure", "Published", "Computed here"], rows, className="study-figures"),
        html.P([html.Strong("How they differ. "), study.explanation], className="prose"),
    ]


@cache
def simulated_findings(key: str) -> list[Component]:
    """The findings of a study that fits nothing, with the charts that its model's file lists."""
    from flatcurve.models.simulation import simulate  # loads numba

    study = STUDIES[key]
    model = named_model(study.model)
    description = model.description
    runs = simulate(model, {}, engine="tau", days=description.days, runs=_RUNS)
    charts = [panel(c.title, model_chart(description, c, runs), 270) for c in description.charts]
    onward = ui.link("Try other values in Explore", "/", {"model": model.name})
    return [*_beside(study, study.figures({})), panels(charts, "wide"), html.P(onward)]


def fitted_findings(study: Study, fits: list[StoredFit]) -> list[Component | None]:
    figures = study.figures({fit.job.region: fit.result for fit in fits})
    kept = [fit for fit in fits if not fit.result.withheld]
    if len(fits) > 1:
        charts = steepness_panels(kept) if kept else None
        onward = ui.link("Compare the regions", "/compare", {"fit": [fit.job.id for fit in fits]})
    else:
        charts = panels(_key_charts(fits[0]), "wide") if kept else None
        onward = ui.link("See the whole fit", f"/fits/{fits[0].job.id}")
    warned = sum(bool(fit.result.warnings) for fit in fits)
    caution = None
    if warned and len(fits) > 1:
        some = "All" if warned == len(fits) else f"{warned} of the"
        caution = f"{some} {len(fits)} fits carry warnings, which the comparison lists."
        if withheld := [fit.job.region for fit in fits if fit.result.withheld]:
            caution += f" Left out, since the sample collapsed: {listed(withheld)}."
        if any(is_outdated(fit.result) for fit in fits):
            caution += " Flatcurve has been corrected since some were made: run the study again."
    elif warned:
        caution = " ".join(warning.message for warning in fits[0].cautions)
    return [
        *_beside(study, figures),
        ui.alert(caution, "warning") if caution else None,
        charts,
        html.P(onward),
    ]


def _key_charts(fit: StoredFit) -> list[Component]:
    result, first = fit.result, next(iter(fit.result.priors))
    if not McmcDiagnostics.of(result).chains:
        shown = [
            chart for m in MEASURE_LABELS if m in fit.compared for chart in measure_panels(fit, m)
        ]
        if LeastSquaresDiagnostics.of(result).cloud:
            draws = cloud(result, *list(result.priors)[:2])
            shown.append(panel("The search", draws, 340, "Each point is one random draw."))
        return shown
    shown = [panel(f"Chains: {result.labels[first]}", chains.trace(result, first), 260)]
    if fit.has_posterior:
        shown.append(panel(f"Posterior: {result.labels[first]}", marginal(result, first), 260))
    if result.phases:
        simulated = "simulated " * fit.job.simulated
        shown.append(panel(f"Phases of the {simulated}data", chains.phases(result, fit.dated), 260))
    return [*shown, panel("The pilot's distances", chains.pilot(result), 260)]
