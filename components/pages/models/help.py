"""The editor's help, whose example is written for the model that was opened."""

import json
import re
from collections.abc import Collection
from contextlib import suppress
from itertools import count

from dash import html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.core.errors import InputError
from flatcurve.core.measures import MEASURES
from flatcurve.models.catalog import named_model
from flatcurve.models.description import Description, Transition
from flatcurve.models.model import parse_model

_FLOW = '[[transitions]]\nname = "{}"\nfrom = "{}"\nto = "{}"\nrate = "{}"'
_GUIDE = [
    ("[parameters.NAME]", "label, default and range = [low, high]; a prior makes it fitted"),
    ("[compartments]", 'NAME = { label, role, stages, initial }; roles include "susceptible", '
     '"exposed", "infectious", "isolated", "removed" and "dead"'),
    ("[[transitions]]", "name, from, to, and a rate for each person in from, a day"),
    ("[definitions]", "Names for expressions that are used more than once"),
    ("[tables.NAME]", "Known values by day: points = [[0, 0], [30, 500]], with "
     'between = "steps" or "linear". Days may be dates if the file has a start_date'),
    ("drift", "In a parameter, drift = { sd = 0.02 } makes it a random walk; also scale, within, "
     "jump_chance and jump_sd"),
    ("[observe]", f"What matches the data's {', '.join(MEASURES[:-1])} or {MEASURES[-1]}"),
    ("[likelihood]", "How a measure is reported, for the particle filter: cases = { distribution, "
     'share, size }, with "poisson", "negative-binomial" or "binomial"'),
    ("Expressions", "In quotes: + - * / ^ < > <= >=, exp, log, sqrt, abs, sin, cos, pi, min, max, "
     "if(test, yes, no), the day t, a stage E[2], and count(transition)"),
]  # fmt: skip


def help_for(text: str | None) -> list[Component]:
    steps = [html.Li([words, html.Pre(lines)]) for words, lines in isolation_steps(_example(text))]
    return [
        ui.folded("How to add a compartment", html.Ol(steps)),
        ui.folded("What a model file holds", ui.table(["Part", "What it takes"], _GUIDE)),
    ]


def _example(text: str | None) -> Description:
    with suppress(InputError):
        if _exits(written := parse_model(text or "").written):
            return written
    return named_model("seir").written


def _exits(written: Description) -> list[Transition]:
    """The transitions that end infectiousness, and keep the person in the model."""
    infectious = {name for name, each in written.compartments.items() if each.role == "infectious"}
    return [
        each
        for each in written.transitions
        if each.source in infectious and each.target and each.target not in infectious
    ]


def isolation_steps(written: Description) -> list[tuple[str, str]]:
    """Each step's words, and the lines to type, which put isolation beside one exit."""
    bypassed = _exits(written)[0]
    source, target = bypassed.source, bypassed.target
    tables = written.parameters, written.compartments, written.definitions, written.tables
    new = _unused("Q", {*written.outputs, *written.derived}.union(*tables))
    taken = {transition.name for transition in written.transitions}
    flows = [
        _FLOW.format(_unused("isolation", taken), source, new, 0.1),
        _FLOW.format(_unused("release", taken), new, target, 0.5),
    ]
    steps = [
        ("Under [compartments], name it:", f'{new} = {{ label = "Isolated", role = "isolated" }}'),
        ("At the end of the file, add a flow into it and one out of it:", "\n\n".join(flows)),
    ]
    counted = []
    for measure, old in written.observe.items():
        both = f"({source} + {new})" if re.search(r"[-*/^]", str(old)) else f"{source} + {new}"
        if (text := re.sub(rf"\b{source}\b(?!\[)", both, str(old))) != str(old):
            counted.append(f"{measure} = {json.dumps(text)}")
    words = f"Under [observe], count its people wherever {source} is counted. Those lines become:"
    return [*steps, (words, "\n".join(counted))] if counted else steps


def _unused(name: str, taken: Collection[str]) -> str:
    return next(each for k in count(1) if (each := name + str(k) * (k > 1)) not in taken)
