"""Expressions and equations set as mathematics, in plain HTML."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from flatcurve.errors import InputError
from models.description import Description, Expression
from models.equations import Equation, equations
from models.expressions import (
    ATOM,
    FUNCTIONS,
    Node,
    binding,
    operand_bindings,
    parse,
    to_text,
)

_LONGEST = 60  # terms of one expression, and
_MOST = 1500  # of all the equations, past which they are plain text, which is far quicker to draw
_SIGNS = {"+": " + ", "-": " − ", "*": " · ", "<": " < ", ">": " > ", "<=": " ≤ ", ">=": " ≥ "}
_GREEK_NAMES = (
    "alpha beta gamma delta epsilon eta theta kappa lambda mu nu xi rho sigma tau phi omega"
)
_GREEK = dict(zip(_GREEK_NAMES.split(), "αβγδεηθκλμνξρστφω", strict=True))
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


def _row(left: list[Any], right: list[Any]) -> list[Component]:
    return [html.Div([*left, " ="], className="subject"), html.Div(right)]


def _equation(equation: Equation, plain: bool) -> list[Component]:
    pieces: list[Any] = []
    for sign, term in equation.terms:
        lead = ("+ " if pieces else "") if sign > 0 else "− "
        pieces += [html.Span([lead, *_expression(term, plain, _PRODUCT)], className="term"), " "]
    return _row([_fraction(["d", *_set(equation.subject)], ["dt"])], pieces or ["0"])


def _shown(description: Description, found: list[Equation]) -> list[Equation | None]:
    """None stands for a run of stages that follow the pattern of the one before."""
    shown: list[Equation | None] = []
    for equation in found:
        stage, last = equation.subject.value, description.compartments[equation.subject.name].stages
        if stage <= 2 or stage == last or last <= 4:
            shown.append(equation)
        elif stage == 3:
            shown.append(None)
    return shown


def equations_of(description: Description) -> Component:
    try:
        shown = _shown(description, equations(description))
    except InputError:
        return html.P("These rates are too long to set out as equations.", className="muted")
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
    where: list[Component] = []
    for name, tree in trees.items():
        subject, _, lead = name.partition(": ")
        where += _row([html.Var(symbol(subject))], [lead and f"{lead} ", *_expression(tree, plain)])
    return html.Div(
        [html.Div(part, className="equations") for part in (rows, where) if part],
        className="stack table-scroll",
        tabIndex=0,
    )
