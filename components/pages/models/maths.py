"""Expressions and equations set as mathematics, in plain HTML."""

from itertools import chain
from typing import Any

from dash import html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.core.errors import InputError
from flatcurve.core.measures import accumulates, noun
from flatcurve.data.text import counted
from flatcurve.inference.wording import listed
from flatcurve.models.description import DayTable, Description, Drift, Expression, Likelihood
from flatcurve.models.equations import DifferentialEquation, equations
from flatcurve.models.expressions import (
    ATOM,
    FUNCTIONS,
    Node,
    binding,
    number,
    operand_bindings,
    parse,
    to_text,
)

_LONGEST = 60  # terms of one expression, and
_MOST = 1500  # of all the equations, past which they are plain text, which is far quicker to draw
_SIGNS = {"+": " + ", "-": " − ", "*": " · ", "<": " < ", ">": " > ", "<=": " ≤ ", ">=": " ≥ "}
_GREEK_NAMES = (
    "alpha beta gamma delta epsilon eta theta kappa lambda mu nu xi pi rho sigma tau phi omega"
)
_GREEK = dict(zip(_GREEK_NAMES.split(), "αβγδεηθκλμνξπρστφω", strict=True))
_PRODUCT = binding(Node("*"))


def symbol(name: str) -> str:
    stem = name.rstrip("0123456789")
    digits = name[len(stem) :].translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))
    return _GREEK[stem] + digits if stem in _GREEK else name


def _fraction(top: list[Any], bottom: list[Any]) -> Component:
    return html.Span([html.Span(top), html.Span(bottom)], className="fraction")


def _set(tree: Node, least: int = 0) -> list[Any]:
    """A tree's pieces, in brackets if it binds less tightly than its place needs."""
    if binding(tree) < least and (tree.op != "/" or least == ATOM):
        return ["(", *_set(tree), ")"]
    if tree.op == "name":
        return [html.Var(symbol(tree.name))]
    if tree.op == "stage":
        return [html.Var(symbol(tree.name)), html.Sub(f"{tree.value:g}")]
    if not tree.args:
        return [to_text(tree)]
    if tree.op in FUNCTIONS:
        inside = [piece for arg in tree.args for piece in (", ", *_set(arg))]
        return [f"{tree.op}(", *inside[1:], ")"]
    if tree.op == "/":
        return [_fraction(*map(_set, tree.args))]
    if tree.op == "^":
        return [*_set(tree.args[0], ATOM), html.Sup(_set(tree.args[1]))]
    # a · (b · c) needs no brackets on paper.
    bindings = (_PRODUCT, _PRODUCT) if tree.op == "*" else operand_bindings(tree.op)
    left, *right = map(_set, tree.args, bindings)
    return [*left, _SIGNS[tree.op], *right[0]] if right else ["−", *left]


def _expression(tree: Node, plain: bool, least: int = 0) -> list[Any]:
    if plain or tree.size > _LONGEST:
        text = to_text(tree) if tree.size <= 10 * _LONGEST else "…"
        return [html.Code(text if binding(tree) >= least else f"({text})")]
    return _set(tree, least)


def _row(left: list[Any], right: list[Any], sign: str = "=") -> list[Component]:
    return [html.Div([*left, f" {sign}"], className="subject"), html.Div(right)]


def _equation(equation: DifferentialEquation, plain: bool) -> list[Component]:
    pieces: list[Any] = []
    for sign, term in equation.terms:
        lead = ("+ " if pieces else "") if sign > 0 else "− "
        pieces += [html.Span([lead, *_expression(term, plain, _PRODUCT)], className="term"), " "]
    return _row([_fraction(["d", *_set(equation.subject)], ["dt"])], pieces or ["0"])


def _shown(
    description: Description, found: list[DifferentialEquation]
) -> list[DifferentialEquation | None]:
    """The equations to show, with None for a run of stages that repeat the one before."""
    shown: list[DifferentialEquation | None] = []
    for equation in found:
        stage, last = equation.subject.value, description.compartments[equation.subject.name].stages
        if stage <= 2 or stage == last or last <= 4:
            shown.append(equation)
        elif stage == 3:
            shown.append(None)
    return shown


def _table(name: str, entry: DayTable) -> list[Component]:
    count = len(entry.points or entry.values)
    joined = "joined by straight lines" if entry.between == "linear" else "in steps"
    return _row(
        [html.Var(symbol(name))], [f"a table of {counted(count, 'value')} by day, {joined}"]
    )


def _walk(name: str, drift: Drift, plain: bool) -> list[Component]:
    def on(day: str) -> list[Any]:
        return ["log " * (drift.scale == "log"), html.Var(symbol(name)), f"({day})"]

    def normal(sd: Expression) -> list[Any]:
        return ["Normal(0, ", *_expression(parse(sd), plain), ")"]

    pieces = [*on("t − 1"), " + ", *normal(drift.sd)]
    if parse(drift.jump_chance) != number(0):
        chance = _expression(parse(drift.jump_chance), plain)
        pieces += [
            " ",
            html.Span(["+ Bernoulli(", *chance, ") · ", *normal(drift.jump_sd)], className="term"),
        ]
    remarks = ["Reflected at {:,g} and {:,g}.".format(*drift.within)] if drift.within else []
    if sets := [listed([noun(measure) for measure in some]) for some in drift.given]:
        remarks.append(f"Only in a fit to {', or to '.join(sets)}.")
    below = [html.Div(), html.Div(" ".join(remarks), className="help")] if remarks else []
    return [*_row(on("t"), pieces), *below]


def _likelihood(
    measure: str, entry: Likelihood, observed: Expression, plain: bool
) -> list[Component]:
    def amount(text: Expression, least: int = 0) -> list[Any]:
        return _expression(parse(text), plain, least)

    total, share = accumulates(measure), parse(entry.share)
    people = ["Δ", *amount(observed, ATOM)] if total else amount(observed, _PRODUCT)
    if entry.distribution == "binomial":
        law = ["Binomial(", *people, ", ", *amount(entry.share), ")"]
    else:
        mean = people if share == number(1) else [*amount(entry.share, _PRODUCT), " · ", *people]
        if parse(entry.background) != number(0):
            mean = [*mean, " + ", *amount(entry.background)]
        law = (
            ["Poisson(", *mean, ")"]
            if entry.size is None
            else ["NegativeBinomial(mean ", *mean, ", size ", *amount(entry.size), ")"]
        )
        if entry.outliers:
            law.append(f", but of size 1 in {100 * entry.outliers:g}% of reports")
    return _row(["new " * total + noun(measure)], law, "~")


def _chance(description: Description, plain: bool) -> list[Component]:
    """The walks and the likelihoods, each under a line that says how to read them."""
    parameters, observe = description.parameters, description.observe
    parts = {
        "Drift: one step a day, from the parameter's value. Normal(0, s) has an sd of s.": [
            _walk(name, entry.drift, plain) for name, entry in parameters.items() if entry.drift
        ],
        "Likelihood of a day's report. Δ is the rise over that day.": [
            _likelihood(measure, entry, observe[measure], plain)
            for measure, entry in description.likelihood.items()
        ],
    }
    return [
        part
        for words, rows in parts.items()
        if rows
        for part in (
            html.P(words, className="muted small"),
            html.Div(list(chain(*rows)), className="equations"),
        )
    ]


def equations_of(description: Description) -> Component:
    try:
        shown = _shown(description, equations(description))
    except InputError:
        return ui.muted("These rates are too long to set out as equations.")
    named: dict[str, Expression] = dict(description.definitions)
    for name, entry in description.outputs.items():
        named[f"{name}: rise a day in" if entry.daily else name] = entry.value
    named |= {name: entry.value for name, entry in description.derived.items()}
    trees = {name: parse(text) for name, text in named.items()}
    size = sum(term.size for equation in shown if equation for _, term in equation.terms)
    plain = size + sum(tree.size for tree in trees.values()) > _MOST
    rows: list[Component] = []
    for equation in shown:
        dots = [html.Div("⋮", className="subject"), html.Div()]
        rows += _equation(equation, plain) if equation else dots
    where = [part for name, entry in description.tables.items() for part in _table(name, entry)]
    for name, tree in trees.items():
        subject, _, lead = name.partition(": ")
        where += _row([html.Var(symbol(subject))], [lead and f"{lead} ", *_expression(tree, plain)])
    return html.Div(
        [html.Div(part, className="equations") for part in (rows, where) if part]
        + _chance(description, plain),
        className="stack table-scroll",
        tabIndex=0,
    )
