"""Evaluate expression trees on NumPy arrays, for all that lies outside the compiled loops."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from flatcurve.core.errors import unknown
from flatcurve.models.expressions import CONSTANTS, Node, parse

_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.float_power,
    "neg": np.negative,
    "<": lambda a, b: np.less(a, b) * 1.0,
    "<=": lambda a, b: np.less_equal(a, b) * 1.0,
    ">": lambda a, b: np.greater(a, b) * 1.0,
    ">=": lambda a, b: np.greater_equal(a, b) * 1.0,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sin": np.sin,
    "cos": np.cos,
    "min": np.minimum,
    "max": np.maximum,
    "if": lambda test, yes, no: np.where(np.not_equal(test, 0), yes, no),
}


def evaluate(tree: Node, parameters: Any = (), slots: Any = (), time: Any = 0.0) -> Any:
    """Evaluate a resolved tree. `parameters` and `slots` are indexed by number, and broadcast."""
    # Callers check the result; the branch of an `if` that is not taken may well be undefined.
    with np.errstate(all="ignore"):
        return _value(tree, parameters, slots, time)


def _value(node: Node, parameters: Any, slots: Any, time: Any) -> Any:
    """A node's value. A closure's circle of references would keep the arrays until a collection."""
    match node.op:
        case "number":
            return node.value
        case "time":
            return time
        case "parameter":
            return parameters[int(node.value)]
        case "slot":
            return slots[int(node.value)]
    if node.table:
        return node.table.at(time)
    return _OPERATIONS[node.op](*[_value(arg, parameters, slots, time) for arg in node.args])


def evaluate_text(text: str | float, values: Mapping[str, float]) -> float:
    """Evaluate an expression over plain named numbers, such as a prior's bound."""
    values = {**CONSTANTS, **values}

    def resolve(leaf: Node) -> Node:
        if leaf.op == "number":
            return leaf
        if leaf.op != "name" or leaf.name not in values:
            raise unknown("name", leaf.name, values)
        return Node("number", value=values[leaf.name])

    return float(evaluate(parse(text).substitute(resolve)))
