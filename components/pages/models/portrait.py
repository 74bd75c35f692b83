"""What a model's file says, drawn: its diagram, equations, tables, parameters and groups."""

import math

import numpy as np
from dash import html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.figures.marks import svg_source
from flatcurve.components.pages.models.diagram import flow_diagram
from flatcurve.components.pages.models.maths import equations_of, symbol
from flatcurve.components.theme import ACCENT
from flatcurve.inference.wording import figure
from flatcurve.models.description import DayTable, Description, Expression, Groups, Parameter
from flatcurve.models.formulas import checked_description
from flatcurve.models.model import Model
from flatcurve.models.tables import ByDay

_SMALLEST_SCALE = 0.55  # of a diagram, below which it scrolls rather than shrinks
_FROM_DATA = {"population": "The region's population", "active": "From the first count"}
_WIDTH, _HEIGHT = 600, 90


def portrait(model: Model) -> list[Component]:
    written = checked_description(model.written, model.formulas)
    staged = any(entry.stages > 1 for entry in written.compartments.values())
    each_group = " Each group has its own copy." if written.groups else ""
    note = "In people a day." + " A subscript is a stage of a compartment." * staged + each_group
    dashed = "A dashed arrow enters a record of each person, and moves nobody."
    flows = dashed * bool(written.records) + each_group
    parts = [
        ui.card(_diagram(written), title="Flow diagram", note=flows.strip()),
        ui.card(equations_of(written), html.P(_reproduction(model)), title="Equations", note=note),
        *([_tables(model)] if written.tables else []),
        ui.card(_parameters(model.description), title="Parameters"),
    ]
    return [*parts, _groups(written.groups)] if written.groups else parts


def _diagram(description: Description) -> Component:
    svg, width = flow_diagram(description)
    flows = [
        f"{t.name} from {t.source or 'outside'} to {t.target or 'outside'}"
        + f", with a record in {t.also}" * bool(t.also)
        for t in description.transitions
    ]
    image = html.Img(
        src=svg_source(svg),
        alt=f"Flows: {'; '.join(flows)}.",
        style={"minWidth": _SMALLEST_SCALE * width, "maxWidth": 1.25 * width},
    )
    return html.Div(image, className="flow-diagram table-scroll", tabIndex=0)


def _reproduction(model: Model) -> str:
    description, plan = model.description, model.reproduction
    if description.no_r0:
        return f"This model has no R0. {description.no_r0}"
    first, last = (model.reproduction_number({}, day=day)[0] for day in (0, description.days))
    if not math.isfinite(first):
        return (
            "No R0 can be worked out at the default values. It needs a susceptible compartment, an "
            "infected role on each one that drives infection, and infections that end."
        )
    if plan and plan.varies:
        return (
            "The rates change with time, so there is no single R0. At the default values, the "
            f"reproduction number is {figure(first)} at the rates of day 0, and {figure(last)} at "
            f"those of day {description.days}."
        )
    source = "the next-generation matrix" if plan else "the file's own formula"
    source += ", unchecked" * ("R0" in model.formulas.unchecked)
    on_day_0 = " on day 0, before any drift," * bool(model.drifting())
    return (
        f"At the default values R0{on_day_0} is {figure(first)}, from {source}. It is the number "
        "of people that one case infects while everyone else is susceptible."
    )


def _number(value: Expression | None) -> str:
    if not isinstance(value, float | int):
        return str(value)
    return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:,.5g}"


def _in_a_fit(name: str, entry: Parameter, description: Description) -> str:
    if entry.from_data:
        return _FROM_DATA[entry.from_data]
    free, prior = description.fit.free, entry.prior
    if (growth := description.fit.growth) and name == growth.rate:
        return f"Fitted in place of {growth.doubling_time}, unless the counts start by rising"
    if not (prior if free is None else name in free):
        return "Fixed"
    if prior is None:
        return "Fitted over the slider's range"
    if any(isinstance(value, str) for value in (prior.low, prior.high, prior.median, prior.sd)):
        return f"Fitted: {prior.distribution}, scaled to the data"
    if prior.distribution == "log-normal":
        return f"Fitted: log-normal around {_number(prior.median)}, sd {_number(prior.sd)}"
    return f"Fitted: {prior.distribution}, {_number(prior.low)} to {_number(prior.high)}"


def _drifts(entry: Parameter) -> str:
    if entry.drift is None:
        return ""
    return ". It may then drift" if entry.drift.given else ". It then drifts"


def _parameters(description: Description) -> Component:
    rows = [
        [
            [
                html.Code(name if symbol(name) == name else f"{name}, {symbol(name)}"),
                f" {entry.label}",
                html.Div(entry.help, className="help"),
            ],
            [_number(entry.default), html.Div(entry.unit, className="help")],
            " to ".join(map(_number, entry.range)),
            _in_a_fit(name, entry, description) + _drifts(entry),
        ]
        for name, entry in description.parameters.items()
    ]
    headers = ["Parameter", "Default", "Slider", "In a fit"]
    return ui.table(headers, rows, numeric={1}, className="model-parameters")


def _groups(groups: Groups) -> Component:
    labels = groups.labels or groups.names
    rows = [
        [label, f"{share:.1%}", *map(figure, contacts)]
        for label, share, contacts in zip(labels, groups.shares, groups.contacts, strict=True)
    ]
    headers = ["Group", "Share of people", *(f"With {label}" for label in labels)]
    return ui.card(
        ui.table(headers, rows, numeric=range(1, len(headers))),
        ui.hint(
            "In a rate of infection, group g meets each infected compartment X as the sum over "
            "groups h of contacts(g, h) × X in h / share of h, divided by the matrix's largest "
            f"eigenvalue, {figure(groups.typical_contacts)}. So the matrix sets who meets whom, "
            "and the model's own transmission rate sets how often."
        ),
        title="Groups",
        note="The contacts a day that one person of each group has with each group.",
    )


def _tables(model: Model) -> Component:
    parts = [
        _day_table(name, model.written.tables[name], table, model.description.days)
        for name, table in model.network.tables.items()
    ]
    start = model.description.start_date
    note = f"Day 0 is {start.day} {start:%B %Y}." if start else ""
    return ui.card(*parts, title="Tables of values by day", note=note)


def _day_table(name: str, entry: DayTable, table: ByDay, span: int) -> Component:
    days = np.arange(max(span, min(int(table.days[-1]) + 1, 10 * span)) + 1.0)
    starts = table.at(days[:-1])
    values = np.column_stack([starts, starts + table.rise(days[:-1])]).ravel()
    low, high = min(values.min(), 0), max(values.max(), 0)
    unit = f" {entry.unit}".rstrip()
    words = f"{values.min():,.6g} to {values.max():,.6g}{unit}"
    svg = _svg(np.repeat(days, 2)[1:-1] / days[-1], (values - low) / (high - low or 1))
    image = html.Img(src=svg_source(svg), alt=f"{name} by day, from {words}.")
    title: list[str | Component] = [
        html.Var(symbol(name)),
        f" {entry.label}",
        html.Span(f" {words}", className="muted"),
    ]
    axis = html.Div([html.Span("Day 0"), html.Span(f"Day {days[-1]:,.0f}")], className="help")
    return html.Figure([html.Figcaption(title), image, axis], className="day-table")


def _svg(x: np.ndarray, y: np.ndarray) -> str:
    """A filled line through points whose coordinates run from 0 to 1."""
    pairs = zip(x * _WIDTH, (_HEIGHT - 2) - y * (_HEIGHT - 4), strict=True)
    line = " ".join(f"{across:.1f},{down:.1f}" for across, down in pairs)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" '
        'preserveAspectRatio="none">'
        f'<polygon points="0,{_HEIGHT} {line} {_WIDTH},{_HEIGHT}" fill="{ACCENT}" opacity="0.15"/>'
        f'<polyline points="{line}" fill="none" stroke="{ACCENT}" stroke-width="2" '
        'vector-effect="non-scaling-stroke"/></svg>'
    )
