"""Find the stored fit that answers a request.

A new fit's id is its request's fingerprint, but an id is only a name: earlier versions made theirs
in other ways. So stored requests are read again, and compared as this version understands them.
A fit that a correction touches answers no request, and keeps its id.
"""

import hashlib
import sqlite3
from collections.abc import Callable
from contextlib import suppress

from pydantic import ValidationError

from flatcurve.core.errors import InputError
from flatcurve.data.observations import Observations
from flatcurve.inference.preparation.flat_fields import parse_spec
from flatcurve.inference.preparation.identity import choices, fingerprint
from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.request.problem import Problem


def candidates(db: sqlite3.Connection, problem: Problem, data: str) -> list[sqlite3.Row]:
    """The stored requests that may be the same: the very same first, then the finished ones."""
    spec, observations = problem.spec, problem.observations
    return db.execute(
        "SELECT id, spec, observations FROM fits JOIN requests USING (id) "
        "WHERE region = ? AND data = ? AND model = ? AND method = ? "
        "AND CASE WHEN json_valid(spec) THEN json_extract(spec, '$.seed') END = ? "
        # Not by the whole spec, whose JSON gains the settings of each method that is added.
        "ORDER BY CASE WHEN json_valid(spec) THEN json_extract(spec, '$.model_text') END = ? "
        "AND observations = ? DESC, status = 'done' DESC, position DESC",
        [
            *(observations.region, data, spec.model.name, spec.method, spec.seed),
            *(spec.model_text, observations.model_dump_json()),
        ],
    ).fetchall()


def id_for(
    problem: Problem, data: str, stored: list[sqlite3.Row], outdated: Callable[[str], bool]
) -> str:
    wanted, chosen = fingerprint(problem, data), choices(problem.spec)
    for row in stored:
        with suppress(ValidationError, InputError):  # damaged, or no longer possible
            spec = parse_spec(row["spec"])
            if choices(spec) != chosen:  # which spares reading its counts
                continue
            observations = Observations.model_validate_json(row["observations"])
            if fingerprint(prepare(spec, observations), data) == wanted and not outdated(row["id"]):
                return str(row["id"])
    if any(row["id"] == wanted for row in stored) and outdated(wanted):
        return hashlib.sha256(f"{wanted} refitted".encode()).hexdigest()[: len(wanted)]
    return wanted
