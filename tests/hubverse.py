"""The hubverse's checks of a submission, and small task files to check against.

This shares no code with the writer. Each fault has the name that hubValidations gives its check.
"""

import csv
import io
from collections import defaultdict
from datetime import date
from itertools import pairwise, product

STANDARD = ["output_type", "output_type_id", "value"]


def faults(text, tasks, round_id, populations=None):
    header, *lines = csv.reader(io.StringIO(text))
    rows = [dict(zip(header, line, strict=True)) for line in lines]
    rounds = [one for one in tasks["rounds"] if round_id in _round_ids(one)]
    if not rounds:
        return {"round_id_valid"}
    (round_,) = rounds
    ids = sorted({name for task in round_["model_tasks"] for name in task["task_ids"]})
    if sorted(header) != sorted(ids + STANDARD) or not rows:
        return {"colnames"}
    id_column = round_["round_id"] if round_["round_id_from_variable"] else None
    if id_column and {row[id_column] for row in rows} != {round_id}:
        return {"unique_round_id"}
    if not all(any(_fits(row, task, ids) for task in round_["model_tasks"]) for row in rows):
        return {"valid_vals"}
    found = set()
    if len({tuple(row[c] for c in ids + STANDARD[:2]) for row in rows}) < len(rows):
        found.add("rows_unique")
    derived = round_.get("derived_task_ids") or tasks.get("derived_task_ids") or []
    for task in round_["model_tasks"]:
        own = [row for row in rows if _fits(row, task, ids)]
        free = [c for c in ids if c not in (id_column, *derived) and _all(task, c) != ["NA"]]
        if not _has_required(own, task, free):
            found.add("req_vals")
        found |= _value_faults(own, task, ids, populations or {})
    return found


def _texts(values, *kinds):
    return [str(value) for kind in kinds for value in (values or {}).get(kind) or []]


def _all(task, column):
    return _texts(task["task_ids"].get(column), "required", "optional") or ["NA"]


def _ids(output, *kinds):
    return _texts(output.get("output_type_id") or output.get("type_id"), *kinds)


def _round_ids(round_):
    if not round_["round_id_from_variable"]:
        return [round_["round_id"]]
    return [value for task in round_["model_tasks"] for value in _all(task, round_["round_id"])]


def _fits(row, task, ids):
    output = task["output_type"].get(row["output_type"])
    return (
        output is not None
        and row["output_type_id"] in (_ids(output, "required", "optional") or ["NA"])
        and all(row[column] in _all(task, column) for column in ids)
    )


def _has_required(rows, task, columns):
    """Each combination of optional values that is present needs all the required ones."""
    required = {c: _texts(task["task_ids"][c], "required") for c in columns}
    outputs = task["output_type"]
    needed = {n for n, o in outputs.items() if o.get("is_required", bool(_ids(o, "required")))}
    present = defaultdict(set)
    for row in rows:
        present[tuple(row[c] for c in columns)].add((row["output_type"], row["output_type_id"]))
    if not rows:
        return not (needed and all(required.values()))
    for cells, given in list(present.items()):
        wanted = {
            (name, id_)
            for name in needed | {name for name, _ in given}
            for id_ in _ids(outputs[name], "required") or ["NA"]
        }
        choices = [{cell, *required[c]} for c, cell in zip(columns, cells, strict=True)]
        if not all(wanted <= present[other] for other in product(*choices)):
            return False
    return True


def _value_faults(rows, task, ids, populations):
    found, fans = set(), defaultdict(list)
    step = {"week": 7, "day": 1}.get(task["target_metadata"][0].get("time_unit"))
    for row in rows:
        value, rule = float(row["value"]), task["output_type"][row["output_type"]]["value"]
        within = rule.get("minimum", value) <= value <= rule.get("maximum", value)
        if not within or (rule["type"] == "integer" and value % 1):
            found.add("value_col_valid")
        if value >= populations.get(row.get("location"), float("inf")):
            found.add("counts_lt_popn")
        if row["output_type"] == "quantile":
            fans[tuple(row[c] for c in ids)].append((float(row["output_type_id"]), value))
        origin = row.get("reference_date") or row.get("origin_date") or row.get("forecast_date")
        end = row.get("target_end_date") or row.get("target_date")
        if origin and end and "horizon" in row:
            days = (date.fromisoformat(end) - date.fromisoformat(origin)).days
            if days != step * int(row["horizon"]):
                found.add("horizon_timediff")
    if any(b < a for fan in fans.values() for (_, a), (_, b) in pairwise(sorted(fan))):
        found.add("value_col_non_desc")
    return found


def optional(*values):
    return {"required": None, "optional": list(values) or None}


def required(*values, also=None):
    return {"required": list(values), "optional": also}


def saturdays(first="2031-03-01", count=12):
    start = date.fromisoformat(first).toordinal()
    return [str(date.fromordinal(start + 7 * week)) for week in range(count)]


def quantiles(*levels, **value):
    return {
        "output_type_id": {"required": list(levels or (0.1, 0.5, 0.9))},
        "is_required": True,
        "value": {"type": "integer", "minimum": 0} | value,
    }


def task(name="wk inc measles hosp", outputs=None, about=None, **task_ids):
    """An invented task, for the rounds of March 2031. A task id of None is dropped."""
    task_ids = {
        "reference_date": optional(*saturdays(count=4)),
        "target": optional(name),
        "horizon": optional(-1, 0, 1, 2, 3),
        "location": optional("US", "01", "13", "39", "72"),
        "target_end_date": optional(*saturdays("2031-02-22")),
    } | task_ids
    metadata = {
        "target_id": name,
        "target_name": name,
        "target_units": "count",
        "target_keys": {"target": name},
        "target_type": "discrete",
        "is_step_ahead": True,
        "time_unit": "week",
    }
    return {
        "task_ids": {column: values for column, values in task_ids.items() if values},
        "output_type": outputs or {"quantile": quantiles()},
        "target_metadata": [metadata | (about or {})],
    }


def hub(*tasks, **round_):
    usual = {"round_id_from_variable": True, "round_id": "reference_date"}
    rounds = [usual | {"model_tasks": list(tasks) or [task()]} | round_]
    return {"rounds": rounds, "derived_task_ids": ["target_end_date"]}
