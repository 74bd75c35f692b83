"""The assumptions as a form, which queues the fit again."""

from typing import Any

from dash import ALL, Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from flatcurve.components.fits.form import read_number
from flatcurve.components.fits.stored import StoredFit, load_fit
from flatcurve.components.scenarios.request import ScenarioRequest
from flatcurve.components.widgets import alert, card, field, folded, href, navigate, offer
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
    minor = [_range(one) for one in assumed_in(fit.spec, fit.result) if one not in chief]
    population = []
    if population_name(fit.model):
        box = _box("population", "low", _shown_population(fit), placeholder="Not known")
        population = [field("Population", box, "Immunity builds up as a share of it.")]
    return card(
        html.Div([*population, *map(_range, chief)], className="grid"),
        folded("More assumptions", html.Div(minor, className="grid")) if minor else None,
        html.Div(offer("Fit again with these", _REFIT), className="row"),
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


def _shown(one: Assumption) -> tuple[str, str]:
    return figure(one.low, 2 + (one.low == one.high)), figure(one.high, 2 + (one.low == one.high))


def _box(name: str, end: str, value: str, **props: Any) -> Component:
    return dcc.Input(value, "text", id={"assumed": name, "end": end}, **props)


def _range(one: Assumption) -> Component:
    label = f"{one.label}, {one.unit}" if one.unit else one.label
    low, high = (
        html.Label(
            [
                html.Span(f"{label}: {end} end", className="visually-hidden"),
                _box(one.name, end, text),
            ]
        )
        for end, text in zip(("low", "high"), _shown(one), strict=True)
    )
    return field(label, html.Div([low, "to", high], className="flatten-range"), one.help or None)


def refit(id: str, typed: dict[tuple[str, str], str]) -> Job:
    """Only what was edited is written into the request, so the rest still follows the data."""
    store = Store()
    if not (fit := load_fit(store, store.get(id))):
        raise InputError("This fit has no result now. Reload the page.")
    ranges = {}
    for one in assumed_in(fit.spec, fit.result):
        low, high = (typed.get((one.name, end), "") for end in ("low", "high"))
        if not (low or high):
            raise InputError(f"{one.label} needs a value, or a range.")
        if (low, high) != _shown(one):
            label = one.label.lower()
            ranges[one.name] = read_number(label, low or high), read_number(label, high or low)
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
        prevent_initial_call=True,
    )
    def on_refit(
        clicks: list[int | None], ids: list[Any], texts: list[Any], fit: Any, shown: Any
    ) -> Any:
        if not any(clicks):
            raise PreventUpdate
        pairs = zip(ids, texts, strict=True)
        try:
            job = refit(fit["id"], {(k["assumed"], k["end"]): (t or "").strip() for k, t in pairs})
        except InputError as error:
            return alert(str(error), "error")
        navigate(
            href(f"/fits/{job.id}/scenarios", **(ScenarioRequest(**shown).query() if shown else {}))
        )
        return None
