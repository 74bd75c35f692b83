"""The assumptions as a form, which queues the fit again."""

from typing import Any

from dash import ALL, Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from flatcurve.components import ui
from flatcurve.components.fits.form import read_number
from flatcurve.components.fits.stored import StoredFit, load_fit
from flatcurve.components.scenarios.request import ScenarioRequest
from flatcurve.core.errors import InputError
from flatcurve.core.people import parse_population
from flatcurve.inference.request.problem import population_name
from flatcurve.inference.scenarios.outlook.assumed import Assumption, assumed_in, with_assumptions
from flatcurve.inference.scenarios.outlook.caveats import chief_assumptions
from flatcurve.inference.scenarios.present import PresentBaseline
from flatcurve.inference.wording import figure
from flatcurve.jobs.store import Job, Store

_REFIT = {"flatten": "refit"}


def assumptions_form(fit: StoredFit, baseline: PresentBaseline) -> Component:
    chief = chief_assumptions(baseline)
    minor = [_range(other) for other in assumed_in(fit.spec, fit.result) if other not in chief]
    population = []
    if population_name(fit.model):
        box = _box("population", "low", _shown_population(fit), placeholder="Not known")
        population = [ui.field("Population", box, "Immunity builds up as a share of it.")]
    return ui.card(
        html.Div([*population, *map(_range, chief)], className="grid"),
        ui.folded("More assumptions", html.Div(minor, className="grid")) if minor else None,
        html.Div(ui.offer("Fit again with these", _REFIT), className="row"),
        html.Div(id="flatten-refusal"),
        title="What the counts cannot show",
        note="Each range is an assumption, and the bands carry its doubt. Give both ends the same "
        "value to fix it.",
        id="flatten-assumed",
    )


def _shown_population(fit: StoredFit) -> str:
    given = fit.spec.fixed.get(population_name(fit.model))
    known = given or fit.spec.population or fit.observations.population
    return f"{known:,.0f}" if known else ""


def _shown(assumed: Assumption) -> tuple[str, str]:
    digits = 3 if assumed.low == assumed.high else 2
    return figure(assumed.low, digits), figure(assumed.high, digits)


def _box(name: str, end: str, value: str, **props: Any) -> Component:
    return dcc.Input(value, "text", id={"assumed": name, "end": end}, **props)


def _range(assumed: Assumption) -> Component:
    label = f"{assumed.label}, {assumed.unit}" if assumed.unit else assumed.label

    def labelled(end: str, text: str) -> Component:
        words = html.Span(f"{label}: {end} end", className="visually-hidden")
        return html.Label([words, _box(assumed.name, end, text)])

    low, high = map(labelled, ("low", "high"), _shown(assumed))
    return ui.field(
        label, html.Div([low, "to", high], className="flatten-range"), assumed.help or None
    )


def refit(id: str, typed: dict[tuple[str, str], str]) -> Job:
    """Queue the fit again. Only what was edited is set, so the rest still follows the data."""
    store = Store()
    if not (fit := load_fit(store, store.get(id))):
        raise InputError("This fit has no result now. Reload the page.")
    ranges = {}
    for assumed in assumed_in(fit.spec, fit.result):
        low, high = (typed.get((assumed.name, end), "") for end in ("low", "high"))
        if not (low or high):
            raise InputError(f"{assumed.label} needs a value, or a range.")
        if (low, high) != _shown(assumed):
            label = assumed.label.lower()
            ranges[assumed.name] = read_number(label, low or high), read_number(label, high or low)
    spec = with_assumptions(fit.spec, fit.result, ranges)
    if (text := typed.get(("population", "low"), "")) != _shown_population(fit):
        population = parse_population(text) if text else None
        fixed = {name: v for name, v in spec.fixed.items() if name != population_name(fit.model)}
        spec = spec.model_copy(update={"population": population, "fixed": fixed})
    elif not ranges:
        raise InputError("Nothing has changed. Edit an assumption first.")
    return store.submit(spec, fit.observations, data=fit.job.data)


def register(app: Dash) -> None:
    boxes = {"assumed": ALL, "end": ALL}

    @app.callback(
        Output("flatten-refusal", "children"),
        Input({"flatten": ALL}, "n_clicks"),
        State(boxes, "id"),
        State(boxes, "value"),
        State("flatten-fit", "data"),
        State("flatten-shown", "data"),
    )
    @ui.alerts_refusal
    def on_refit(
        clicks: list[int | None], ids: list[Any], texts: list[Any], fit: Any, shown: Any
    ) -> Any:
        if not any(clicks):
            raise PreventUpdate
        pairs = zip(ids, texts, strict=True)
        job = refit(fit["id"], {(k["assumed"], k["end"]): (t or "").strip() for k, t in pairs})
        plans = ScenarioRequest(**shown).query() if shown else {}
        ui.navigate(ui.href(f"/fits/{job.id}/scenarios", **plans))
