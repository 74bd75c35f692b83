"""Read a contact matrix and its groups' populations, from one table or from two."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.data.reading.files.grid import Grid
from flatcurve.data.reading.files.sources import Source, read_grids
from flatcurve.data.reading.number_parsing import is_number, parse_numbers
from flatcurve.data.text import quoted

_POPULATION = re.compile(r"pop.*|people|persons|size|share|total|n", re.IGNORECASE)
_LARGEST_SIDE = 120
_FORM = (
    "Give a row for each group: its name, its population under the header 'population', and its "
    "contacts with each group. Or give the matrix and the populations as two files."
)


@dataclass(frozen=True)
class Contacts:
    labels: list[str]
    populations: list[float]
    matrix: list[list[float]]  # a row for the group that makes the contacts

    @property
    def notice(self) -> str | None:
        """A warning if the totals between groups balance better with the matrix transposed."""
        matrix, people = np.array(self.matrix), np.array(self.populations)[:, None]

        def mismatch(totals: np.ndarray) -> float:
            return float(np.abs(totals - totals.T).sum() / max(2 * totals.sum(), 1e-300))

        if mismatch(matrix * people) < 0.05 + 2 * mismatch(matrix.T * people):
            return None
        return (
            "The matrix may be the wrong way round: the contacts between groups balance far better "
            "with rows and columns swapped. A row should hold the contacts of one person in it."
        )


@dataclass(frozen=True)
class _ContactTable:
    labels: list[str] | None
    populations: list[float] | None
    matrix: list[list[float]] | None


def read_contacts(sources: Sequence[Source]) -> Contacts:
    tables = [_table(grid) for grid in read_grids(sources)]
    matrices = [table for table in tables if table.matrix]
    counted = [table for table in tables if table.populations]
    for found, what in ((matrices, "contact matrix"), (counted, "column of populations")):
        if len(found) != 1:
            raise InputError(f"Found {'more than one' if found else 'no'} {what}. {_FORM}")
    matrix, people = matrices[0].matrix or [], counted[0].populations or []
    if len(people) != len(matrix):
        raise InputError(f"The matrix has {len(matrix)} groups, and the populations {len(people)}.")
    labels, others = matrices[0].labels, counted[0].labels
    if labels and others:
        people = [people[k] for k in _order(labels, others, "The populations")]
    if min(people) <= 0:
        raise InputError("Every group needs a population above 0.")
    numbered = [f"Group {k + 1}" for k in range(len(people))]
    return Contacts(labels or others or numbered, people, matrix)


def _table(grid: Grid) -> _ContactTable:
    cells = grid.cells[grid.cells.any(axis=1)][:, grid.cells.any(axis=0)]
    if not cells.size or max(cells.shape) > _LARGEST_SIDE:
        raise InputError(f"{grid.name} is not a table of groups. {_FORM}")
    rows = [[grid.texts[code] for code in row] for row in cells.tolist()]
    if len(rows[0]) > 2:  # leave out titles and footnotes
        rows = [row for row in rows if sum(map(bool, row)) > 1] or rows
    has_header = not all(map(is_number, rows[0][1:] or rows[0])) or not rows[0][0]
    # Groups may be named by numbers, such as the age at which each starts.
    has_header |= len(rows) == len(rows[0]) > 2 and not is_number(rows[0][0])
    header = rows.pop(0) if has_header and len(rows) > 1 else [""] * len(rows[0])
    columns = [(name, [row[k] for row in rows]) for k, name in enumerate(header)]
    sized = next((c for c in columns if _POPULATION.fullmatch(c[0])), None)
    two_by_two = len(columns) == len(rows) == 2 and is_number(rows[0][0])
    if not sized and len(columns) <= 2 and not two_by_two:
        sized = columns[-1]
    columns = [column for column in columns if column is not sized]
    columns.sort(key=lambda column: any(map(is_number, column[1])))  # the names, wherever they are
    named = len(columns) in (1, len(rows) + 1) or (columns and not is_number(columns[0][1][0]))
    labels = columns.pop(0)[1] if named else None
    people = _populations(grid.name, sized[1]) if sized else None
    if not columns:
        return _ContactTable(labels, people, None)
    if len(columns) != len(rows):
        raise InputError(
            f"{grid.name} has {len(rows)} rows and {len(columns)} columns of contacts. {_FORM}"
        )
    heads = [name for name, _ in columns] if has_header else None
    if labels and heads and not all(re.fullmatch(r"V\d+", head) for head in heads):
        columns = [columns[k] for k in _order(labels, heads, f"The columns of {grid.name}")]
    matrix = [
        [_contact(grid.name, column[g], g, h) for h, (_, column) in enumerate(columns)]
        for g in range(len(rows))
    ]
    return _ContactTable(labels or heads, people, matrix)


def _order(labels: list[str], others: list[str], what: str) -> list[int]:
    """Where each of `labels` stands among `others`."""
    wanted, given = ([re.findall(r"[^\W_]+", x.casefold()) for x in xs] for xs in (labels, others))
    if sorted(wanted) != sorted(given) or any(given.count(words) > 1 for words in given):
        raise InputError(
            f"{what} are for {quoted(others)}, but the rows of the matrix are for "
            f"{quoted(labels)}. Give each group one name of its own, the same everywhere."
        )
    return [given.index(words) for words in wanted]


def _populations(file: str, texts: list[str]) -> list[float]:
    values = parse_numbers(texts).values
    if np.isnan(values).any():
        odd = texts[int(np.isnan(values).argmax())]
        raise InputError(f"{file}: the population '{odd[:40]}' is not a number.")
    return [float(value) for value in values]


def _contact(file: str, text: str, row: int, column: int) -> float:
    # Unlike counts, contacts are small, so a point or a comma in one is a decimal mark.
    if not re.fullmatch(r"\+?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,2})?", text):
        raise InputError(
            f"{file}: the contacts of group {row + 1} with group {column + 1} must be a number of "
            f"0 or more, not '{text[:40]}'."
        )
    return float(text.replace(",", "."))
