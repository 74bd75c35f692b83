"""The grammar of a model file's expressions, parsed into trees. Text is never evaluated.

comparison := sum [("<" | "<=" | ">" | ">=") sum]
sum        := product {("+" | "-") product}
product    := signed {("*" | "/") signed}
signed     := "-" signed | atom ["^" signed]
atom       := NUMBER | NAME | NAME "[" STAGE "]" | NAME "(" arguments ")" | "(" comparison ")"
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from flatcurve.core.errors import InputError, unknown
from flatcurve.models.tables import ByDay

MAX_DEPTH = 40
MAX_NODES = 2000
FUNCTIONS = {
    **dict.fromkeys(("exp", "log", "sqrt", "abs", "sin", "cos"), 1),
    **{"min": 2, "max": 2, "if": 3},
}
CONSTANTS = {"pi": math.pi}  # a model's own name of the same spelling comes first
_OF_A_NAME = {"count": "transition", "stages": "compartment"}
COMPARISONS = ("<=", ">=", "<", ">")
ATOM = 5
_BINDING = {**dict.fromkeys(COMPARISONS, 0), "+": 1, "-": 1, "*": 2, "/": 2, "neg": 3, "^": 4}
_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
    r"|(?P<name>[A-Za-z][A-Za-z0-9_]*)|(?P<sign><=|>=|[-+*/^()\[\],<>]))",
    re.ASCII,
)


@dataclass(frozen=True)
class Node:
    """An operator or function with its arguments, or a leaf.

    Parsed leaves are `number`, `name`, `stage` (name and 1-based `value`), `stages` and `count`.
    Once names are resolved, `number`, `time`, `parameter` and `slot` remain, the last two by index.
    A table becomes `table`: a function of the time, with its index as its `value`.
    """

    op: str
    args: tuple[Node, ...] = ()
    value: float = 0
    name: str = ""
    table: ByDay | None = field(default=None, compare=False, repr=False)
    depth: int = field(init=False, compare=False, repr=False)
    size: int = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        # Checked on every node, so that definitions built on definitions cannot blow up either.
        object.__setattr__(self, "depth", 1 + max((arg.depth for arg in self.args), default=0))
        object.__setattr__(self, "size", 1 + sum(arg.size for arg in self.args))
        if self.depth > MAX_DEPTH:
            raise InputError(f"The expression is nested more than {MAX_DEPTH} deep.")
        if self.size > MAX_NODES:
            raise InputError(f"The expression has more than {MAX_NODES} terms once written out.")

    def leaves(self) -> Iterator[Node]:
        if not self.args:
            yield self
        for arg in self.args:
            yield from arg.leaves()

    def uses(self, op: str) -> bool:
        return any(leaf.op == op for leaf in self.leaves())

    def slots(self) -> set[int]:
        return {int(leaf.value) for leaf in self.leaves() if leaf.op == "slot"}

    def substitute(self, replace: Callable[[Node], Node]) -> Node:
        if not self.args:
            return replace(self)
        args = tuple(arg.substitute(replace) for arg in self.args)
        return Node(self.op, args, self.value, table=self.table)

    def to_lists(self) -> list[Any]:
        """A resolved tree as JSON: `[op, argument, ...]`, or `[leaf, value]`."""
        if self.table:
            return [self.op, self.value, self.args[0].to_lists()]
        if not self.args:
            return [self.op, self.value]
        return [self.op, *(arg.to_lists() for arg in self.args)]


def number(value: float) -> Node:
    return Node("number", value=float(value))


def sum_of(terms: list[Node]) -> Node:
    """Add in a balanced tree, which keeps long sums shallow."""
    if len(terms) < 2:
        return terms[0] if terms else number(0)
    half = len(terms) // 2
    return Node("+", (sum_of(terms[:half]), sum_of(terms[half:])))


def parse(text: str | float) -> Node:
    return _Parser(str(text)).expression()


def binding(tree: Node) -> int:
    """How tightly a tree holds together: one that binds less than its place needs brackets."""
    return _BINDING.get(tree.op, ATOM)


def operand_bindings(op: str) -> tuple[int, ...]:
    """The least binding that each operand of an operator may have without brackets."""
    level = _BINDING[op]
    if op in COMPARISONS:
        return level + 1, level + 1
    return {"neg": (level,), "^": (ATOM, _BINDING["neg"])}.get(op, (level, level + 1))


def to_text(tree: Node) -> str:
    """Write a parsed tree so that it parses back to the same."""
    match tree.op:
        case "number":
            return repr(tree.value).removesuffix(".0")
        case "name":
            return tree.name
        case "stage":
            return f"{tree.name}[{tree.value:g}]"
        case "count" | "stages":
            return f"{tree.op}({tree.name})"
        case function if function in FUNCTIONS:
            return f"{function}({', '.join(map(to_text, tree.args))})"
    operands = [
        to_text(arg) if binding(arg) >= least else f"({to_text(arg)})"
        for arg, least in zip(tree.args, operand_bindings(tree.op), strict=True)
    ]
    return f"-{operands[0]}" if tree.op == "neg" else f" {tree.op} ".join(operands)


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens: list[tuple[str, str]] = []
        self.position = 0
        self.nesting = 0
        text, start = text.strip(), 0
        while start < len(text):
            match = _TOKEN.match(text, start)
            if not match or not match.lastgroup:
                raise InputError(f"{text[start:].lstrip()[:1]!r} is not allowed in an expression.")
            self.tokens.append((match.lastgroup, match[match.lastgroup]))
            start = match.end()
            if len(self.tokens) > 3 * MAX_NODES:
                raise InputError(f"The expression has more than {MAX_NODES} terms.")
        self.tokens.append(("end", ""))

    def expression(self) -> Node:
        tree = self.comparison()
        if self.tokens[self.position][0] != "end":
            raise self.expected("an operator")
        return tree

    def expected(self, what: str) -> InputError:
        text = self.tokens[self.position][1]
        hint = {"*": " Write a power as ^.", ",": " Write decimals with a point."}.get(text, "")
        found = repr(text[:40]) if text else "the end"
        return InputError(f"Expected {what}, but found {found}.{hint}")

    def take(self, *signs: str) -> str | None:
        text = self.tokens[self.position][1]
        if text not in signs:
            return None
        self.position += 1
        return text

    def require(self, sign: str) -> None:
        if not self.take(sign):
            raise self.expected(f"'{sign}'")

    def comparison(self) -> Node:
        left = self.sum()
        sign = self.take(*COMPARISONS)
        return Node(sign, (left, self.sum())) if sign else left

    def sum(self) -> Node:
        tree = self.product()
        while sign := self.take("+", "-"):
            tree = Node(sign, (tree, self.product()))
        return tree

    def product(self) -> Node:
        tree = self.signed()
        while sign := self.take("*", "/"):
            tree = Node(sign, (tree, self.signed()))
        return tree

    def signed(self) -> Node:
        self.nesting += 1
        if self.nesting > MAX_DEPTH:
            raise InputError(f"The expression is nested more than {MAX_DEPTH} deep.")
        if self.take("-"):
            tree = Node("neg", (self.signed(),))
        else:
            tree = self.atom()
            if self.take("^"):
                tree = Node("^", (tree, self.signed()))
        self.nesting -= 1
        return tree

    def atom(self) -> Node:
        if self.take("("):
            tree = self.comparison()
            self.require(")")
            return tree
        if self.tokens[self.position][0] == "number":
            return number(self.number())
        name = self.name("a number, a name or '('")
        if self.take("["):
            stage = self.number()
            self.require("]")
            return Node("stage", name=name, value=stage)
        return self.call(name) if self.take("(") else Node("name", name=name)

    def number(self) -> float:
        kind, text = self.tokens[self.position]
        if kind != "number":
            raise self.expected("a number")
        if not math.isfinite(float(text)):
            raise InputError(f"The number {text[:20]} is too large.")
        self.position += 1
        return float(text)

    def name(self, what: str) -> str:
        kind, text = self.tokens[self.position]
        if kind != "name":
            raise self.expected(what)
        self.position += 1
        return text

    def call(self, function: str) -> Node:
        if function in _OF_A_NAME:
            name = self.name(f"a {_OF_A_NAME[function]}'s name")
            self.require(")")
            return Node(function, name=name)
        if function not in FUNCTIONS:
            raise unknown("function", function[:60], [*FUNCTIONS, *_OF_A_NAME])
        args = [self.comparison()]
        while self.take(","):
            args.append(self.comparison())
        self.require(")")
        if len(args) != FUNCTIONS[function]:
            raise InputError(f"{function} takes {FUNCTIONS[function]} values, not {len(args)}.")
        return Node(function, tuple(args))
