"""Change a model's text, and leave the rest of it as its author wrote it."""

import json
import re
from collections.abc import Mapping, Sequence

from flatcurve.core.errors import InputError
from flatcurve.models.catalog import library_names, own_names
from flatcurve.models.description import MAX_GROUPS
from flatcurve.models.locations import KeyPath, spans
from flatcurve.models.model import Model, parse_model

_SEASON = "(1 + season_strength * cos(2 * pi * (t - season_peak) / 365))"
_SEASONS = """
[parameters.season_strength]
label = "Strength of the seasons"
help = "Transmission swings this share above and below its yearly mean."
default = 0.2
range = [0, 1]
limits = [0, 1]
prior = { low = 0, high = 0.6 }

[parameters.season_peak]
label = "Day of highest transmission"
help = "Counted from day 0, which in a fit is the start of the window. It recurs each year."
default = 180
range = [0, 365]
prior = { low = 0, high = 365 }
"""
_REPORTING = """
[parameters.reported]
label = "Share reported"
help = "Of the model's counts. Give it a prior to fit it."
default = 1
range = [0.001, 1]
limits = [1e-6, 1]
scale = "log"

[parameters.regularity]
label = "Regularity of reports"
help = "The negative binomial's size: at 100, large counts scatter by 10%, and at 4 by 50%."
default = 50
range = [1, 1000]
limits = [0.01, 1e9]
scale = "log"
prior = { distribution = "log-uniform", low = 1, high = 400 }

[likelihood]
"""
_REPORT = (
    '{ distribution = "negative-binomial", share = "reported", size = "regularity", '
    "background = 0.1 }"
)


def copy_of(model: Model) -> str:
    """The text under a name that is still free."""
    name = free_name(f"my-{model.name.removeprefix('my-')[:30]}")
    title = f"{model.written.title[:110]} (copy)"
    return _with_values(renamed(model.text, name), {("title",): _toml(title)})


def free_name(wanted: str) -> str:
    """The wanted name, or the first like it that no model has: town-2, town-3 and so on."""
    taken = {name.lower() for name in (*library_names(), *own_names())}
    stem = re.sub(r"-\d\d?$", "", wanted)[:35]
    names = (wanted, *(f"{stem}-{k}" for k in range(2, len(taken) + 2)))
    return next(name for name in names if name.lower() not in taken)


def renamed(text: str, name: str) -> str:
    return _with_values(text, {("name",): _toml(name)})


def with_groups(
    model: Model,
    labels: Sequence[str],
    populations: Sequence[float],
    contacts: Sequence[Sequence[float]],
) -> Model:
    """Write groups into the text, so that it needs no other file."""
    if not 2 <= len(labels) <= MAX_GROUPS:
        raise InputError(f"A model may have 2 to {MAX_GROUPS} groups, not {len(labels)}.")
    old, text = model.written.groups, model.text
    names = [re.sub(r"[^a-z0-9]+", "_", label.lower()).strip("_")[:16] for label in labels]
    if not all(names) or len(set(names)) < len(names):
        names = [str(k + 1) for k in range(len(labels))]
    rows = "".join(f"    {_toml(row)},\n" for row in contacts)
    values = {
        "names": _toml(names),
        "labels": _toml([label[:60] for label in labels]),
        "populations": _toml(populations),
        "contacts": f"[\n{rows}]",
    }
    if old is None:
        lines = "".join(f"{key} = {value}\n" for key, value in values.items())
        text = f"{text.rstrip()}\n\n[groups]\n{lines}"
    else:
        known = old.names if {*labels} == {*old.names} else old.labels
        if {*labels} == {*known}:
            values["names"] = _toml([old.names[known.index(label)] for label in labels])
        if list(labels) != known and (old.parameters or _charts_groups(model)):
            raise InputError(
                f"The model has values or charts for its present groups, {', '.join(old.names)}. "
                "Give the table those groups in that order, or first remove [groups.parameters] "
                "and the charts of single groups."
            )
        text = _with_values(text, {("groups", key): value for key, value in values.items()})
    total = round(sum(populations))
    for name, entry in model.written.parameters.items():
        # Shares and percentages say nothing of the population's size.
        if entry.from_data == "population" and max(entry.range[0], 200) <= total <= entry.range[1]:
            text = _with_values(text, {("parameters", name, "default"): f"{total:_}"})
    return parse_model(text)


def with_seasons(model: Model) -> Model:
    """Multiply every rate on the contact lever by a yearly wave, whose mean is 1."""
    written = model.written
    if "Rt" in written.outputs:
        raise InputError(
            "The model has its own formula for Rt, which would leave them out. Start from a "
            "simpler one, such as seir or waning."
        )
    values: dict[KeyPath, str] = {
        ("transitions", index, "rate"): _toml(f"({transition.rate}) * {_SEASON}")
        for index, transition in enumerate(written.transitions)
        if transition.lever == "contact"
    }
    if not values:
        raise InputError('Mark the transitions that infect with lever = "contact" first.')
    values["derived", "R0", "label"] = _toml("R0, at the year's mean transmission")
    model = _with_parameters(model, values, _SEASONS, fitted=("season_strength", "season_peak"))
    # Seasons show only from one wave to the next.
    years = {"whole_series": "true", "test_days": str(max(730, written.fit.test_days or 0))}
    return parse_model(_with_fit_keys(model.text, years))


def with_likelihood(model: Model) -> Model:
    """Report each observed measure with negative binomial scatter, for the particle filter."""
    if model.written.likelihood:
        raise InputError("The model has one already, under [likelihood].")
    if not model.written.observe:
        raise InputError("Say what the data count first, in an [observe] table.")
    reports = "".join(f"{measure} = {_REPORT}\n" for measure in model.written.observe)
    return _with_parameters(model, {}, _REPORTING + reports, fitted=("regularity",))


def _with_fit_keys(text: str, values: dict[str, str]) -> str:
    found = spans(text)
    lines = "".join(f"\n{k} = {value}" for k, value in values.items() if ("fit", k) not in found)
    text = _with_values(text, {("fit", key): value for key, value in values.items()})
    if header := re.search(r"^\[fit\].*", text, re.MULTILINE):
        return text[: header.end()] + lines + text[header.end() :]
    return f"{text}\n[fit]{lines}\n"


def _with_parameters(
    model: Model, values: dict[KeyPath, str], tables: str, fitted: Sequence[str]
) -> Model:
    for name in re.findall(r"\[parameters\.(\w+)\]", tables):
        if name in model.written.parameters:
            raise InputError(f"The model has a parameter named {name} already.")
    if (free := model.written.fit.free) is not None:
        values = values | {("fit", "free"): _toml([*free, *fitted])}
    return parse_model(f"{_with_values(model.text, values).rstrip()}\n{tables}")


def with_stages_and_defaults(
    model: Model, stages: Mapping[str, int], defaults: Mapping[str, float]
) -> Model:
    """Set stages and default values. A slider's range grows to hold its new default."""
    values: dict[KeyPath, str] = {("compartments", n, "stages"): str(k) for n, k in stages.items()}
    for name, value in defaults.items():
        model.check_value(name, value)
        values["parameters", name, "default"] = _toml(value)
        low, high = model.written.parameters[name].range
        if not low <= value <= high:
            values["parameters", name, "range"] = _toml([min(low, value), max(high, value)])
    return parse_model(_with_values(model.text, values))


def _charts_groups(model: Model) -> bool:
    charted = {name for chart in model.written.charts for name in chart.series}
    return bool(charted & model.description.compartments.keys())


def _with_values(text: str, values: dict[KeyPath, str]) -> str:
    """Replace the values of those keys that the text has."""
    found = spans(text)
    for path in sorted(values.keys() & found.keys(), key=lambda path: -found[path].start):
        text = text[: found[path].start] + values[path] + text[found[path].stop :]
    return text


def _toml(value: str | float | Sequence[str | float]) -> str:
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, int | float):
        return f"{value:.12g}"
    return f"[{', '.join(map(_toml, value))}]"
