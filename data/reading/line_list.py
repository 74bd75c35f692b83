"""Tables with a row for each person."""

import re

import numpy as np

from data.reading.count_columns import is_unnamed, named_counts
from data.reading.numbers import parse_numbers
from data.reading.options import LAYOUTS, Question
from data.reading.table import Column, Table
from data.reading.vocabulary import means_missing

_DIGIT = re.compile(r"\d")


def is_line_list(table: Table, free: list[Column], repeats: bool) -> bool:
    """`repeats` says whether several rows share a date and a place."""
    personal = any(column.meaning.has("personal") for column in table.columns)
    numbering = [column for column in free if _numbers_people(column, repeats or personal)]
    rest = [column for column in free if column not in numbering]
    if personal and numbering and _has_traits(rest):
        repeats = True  # a short list may have one case a day
        rest = [c for c in rest if not (c.meaning.has("group") and c.meaning.measure)] or rest
    if counts := named_counts(rest):
        flags = all(c.measure != "cases" and set(c.column.sample) <= {"0", "1"} for c in counts)
        return flags and repeats and (personal or bool(numbering))
    if any(c.kind == "blank" and c.meaning.has("cases") and not c.meaning.rest for c in rest):
        return False
    unnamed = list(filter(is_unnamed, rest))
    if any(
        column.meaning.has("count", "total", "new") and not column.meaning.rest
        for column in unnamed
    ):
        return False
    if unnamed:
        if repeats and numbering and not personal:
            raise Question(
                f"{table.name} may list one case a row, or hold counts in '{unnamed[0].header}'.",
                f'Use --column "cases={unnamed[0].header}", or `flatcurve read --layout line-list '
                "--keep NAME`.",
                "layout",
                {layout: LAYOUTS[layout].capitalize() for layout in ("line-list", "long")},
            )
        return repeats and personal and bool(numbering or _has_traits(rest))
    figures = any(
        c.kind == "number" and c.meaning.has("derived", "other", "population") for c in rest
    )
    if personal or (numbering and not figures):
        return repeats or not figures
    return not figures and (repeats or _has_traits(rest) or len(table.columns) == 1)


def _has_traits(columns: list[Column]) -> bool:
    return any(column.meaning.has("group") for column in columns)


def _numbers_people(column: Column, likely: bool) -> bool:
    """Whether a column holds case numbers, which a header such as "case" does not settle."""
    words = column.meaning
    if not words.has("serial", "count"):
        return False
    # A long list has a million case numbers, and only a cell with no digit can be a missing one.
    absent = [not _DIGIT.search(text) and means_missing(text) for text in column.texts]
    numbers = [text for text, missing in zip(column.texts, absent, strict=True) if not missing]
    filled = len(column.codes) - column.rows_where(absent).sum()
    if len(numbers) < max(0.9 * filled, 0.5 * len(column.codes)):
        return False
    if column.kind != "number" or not (words.measure or words.has("count")):
        return words.has("serial")
    steps = np.diff(parse_numbers(numbers).values)
    if not likely or len(steps) < 2 or words.counts:
        return False
    return bool(
        np.mean(np.abs(steps) == 1) > 0.8 or (not words.has("count") and np.mean(steps > 0) > 0.9)
    )
