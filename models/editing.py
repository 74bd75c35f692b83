"""Change a model's text, and leave the rest of it as its author wrote it."""

import json
import re
from collections.abc import Mapping, Sequence

from flatcurve.errors import InputError
from models.catalog import library_names, own_names
from models.description import MAX_GROUPS
from models.locations import KeyPath, spans
from models.model import Model, parse_model


def copy_of(model: Model) -> str:
    """The text under a name that is still free."""
    taken = {name.lower() for name in (*library_names(), *own_names())}
    stem = f"my-{model.name.removeprefix('my-')[:30]}"
    names = (stem + f"-{k}" * (k > 1) for k in range(1, len(taken) + 2))
    name = next(name for name in names if name.lower() not in taken)
    title = f"{model.written.title[:110]} (copy)"
    return _with_values(model.text, {("name",): _toml(name), ("title",): _toml(title)})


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
        if {*labels} == {*old.names} or {*labels} == {*old.labels}:
            known = old.names if {*labels} == {*old.names} else old.labels
            values["names"] = _toml([old.names[known.index(label)] for label in labels])
            same = list(labels) == known
        else:
            same = False
        if not same and (old.parameters or _charts_groups(model)):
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


def with_stages_and_defaults(
    model: Model, stages: Mapping[str, int], defaults: Mapping[str, float]
) -> Model:
    """A slider's range grows to hold its new default."""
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
        text = text[: found[path].start] + values[path] + text[found[path].end :]
    return text


def _toml(value: str | float | Sequence[str | float]) -> str:
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, int | float):
        return f"{value:.12g}"
    return f"[{', '.join(map(_toml, value))}]"
