"""How each method got to its answer."""

from typing import Any

from dash import Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.charts.panels import drawn, panel, panels
from flatcurve.components.charts.saving import without_save_buttons
from flatcurve.components.figures import chains as chain_figures
from flatcurve.components.figures.cloud import cloud
from flatcurve.components.figures.convergence import diagnostic, narrowing
from flatcurve.components.fits.stored import StoredFit, open_fit
from flatcurve.inference.methods.least_squares.diagnostics import LeastSquaresDiagnostics
from flatcurve.inference.methods.mcmc.fields import McmcDiagnostics
from flatcurve.inference.methods.smc.fields import SmcDiagnostics
from flatcurve.inference.result import FitResult
from flatcurve.inference.wording import MISSING, figure, listed, mid_sentence


def convergence(fit: StoredFit) -> Component | None:
    result, generations = fit.result, SmcDiagnostics.of(fit.result).generations
    if not generations:
        return None
    measures = [
        panel("Epsilon", diagnostic(generations, "epsilon"), 200,
              "How far from the data a run may be. It should level off."),
        panel("Acceptance rate", diagnostic(generations, "acceptance"), 200,
              "The share of runs that came that near."),
        panel(f"Effective sample size, {figure(result.ess)}", diagnostic(generations, "ess"), 200,
              "What the weighted particles are worth in independent draws."),
    ]  # fmt: skip
    estimates = [
        drawn(
            narrowing(generations, [name], result.truth, result.labels),
            name=f"narrowing-{name}",
            height=210,
            label=f"By generation: {result.labels[name]}",
        )
        for name in generations[0].parameters
        if not result.withheld
    ]
    heading = "Median, 68% and 95% intervals" + ", and the truth (dashed)" * bool(result.truth)
    return ui.card(
        panels(measures, "narrow"),
        *([html.H3(heading), panels(estimates, "narrow")] if estimates else []),
        title="Convergence",
        note=f"Each generation keeps only runs nearer the data than the last. {result.stop_reason}",
    )


def _cloud(result: FitResult, across: str, up: str) -> Component:
    chart = cloud(result, across, None if up == across else up)
    return drawn(chart, name="search", height=420, label="Random draws")


def search(fit: StoredFit) -> Component | None:
    result = fit.result
    if not (draws := LeastSquaresDiagnostics.of(result).cloud):
        return None
    names = list(draws.values)
    chosen = {"across": names[0], "up": names[min(1, len(names) - 1)]}
    labels = {name: result.labels[name] for name in names}
    choices = [
        ui.field(
            side.capitalize(), dcc.Dropdown(labels, name, id=f"result-{side}", clearable=False)
        )
        for side, name in chosen.items()
    ]
    return ui.card(
        html.Div(choices, className="grid settings live-only", hidden=len(names) <= 2),
        html.Div(_cloud(result, **chosen), id="result-cloud"),
        title="The search",
        note="Each point is one random draw, and the yellower it is, the nearer the data. Where "
        "there are thousands, the best are all drawn and the rest are thinned. A long "
        f"valley means that quite different values fit almost as well. {result.stop_reason}",
    )


def chains(fit: StoredFit) -> Component | None:
    if not (found := McmcDiagnostics.of(fit.result).chains):
        return None
    labels = fit.result.labels
    rates = [
        ui.readout(f"Chain {number}", f"{rate:.1%}", "of steps accepted")
        for number, rate in enumerate(found.acceptance, start=1)
    ]
    rows = [
        [labels[name], MISSING if r_hat is None else f"{r_hat:.3f}", figure(found.ess[name])]
        for name, r_hat in found.r_hat.items()
    ]
    traces = [
        drawn(
            chain_figures.trace(fit.result, name),
            name=f"trace-{name}",
            height=250,
            label=f"Chains: {labels[name]}",
        )
        for name in found.traces
    ]
    return ui.card(
        html.Div(rates, className="readouts"),
        ui.table(["Parameter", "R-hat", "Effective sample size"], rows, (1, 2), id="result-chains"),
        panels(traces, "wide"),
        title="Chains",
        note="Sound chains wander over the same values, and a flat line is a stuck one. R-hat "
        "compares them, and should be under 1.05. The effective sample size is what their steps "
        "are worth in independent draws.",
    )


def phases_and_pilot(fit: StoredFit) -> Component | None:
    result, shown = fit.result, []
    if result.phases:
        note = "The 13 statistics describe the series before d0, from d0 to d1, and after d1."
        shown.append(panel("Phases", chain_figures.phases(result, fit.dated), 280, note))
    if found := McmcDiagnostics.of(result).chains:
        values = found.pilot_values.items()
        at = [f"{mid_sentence(result.labels[name])} {figure(value)}" for name, value in values]
        note = f"Runs with {listed(at)}."
        note = "" if result.withheld else note  # the best values found would pass for estimates
        shown.append(panel("Pilot", chain_figures.pilot(result), 280, note))
    return ui.card(panels(shown, "wide"), title="The distance from the data") if shown else None


def register(app: Dash) -> None:
    @app.callback(
        Output("result-cloud", "children"),
        Input("result-across", "value"),
        Input("result-up", "value"),
        State("result-id", "data"),
    )
    def turn_cloud(across: str, up: str, id: str) -> Any:
        return without_save_buttons(_cloud(open_fit(id).result, across, up))
