"""Marks such as "X" or "-" that stand in a column of places, and name none."""

from dataclasses import replace

from flatcurve.data.reading.options import Guess
from flatcurve.data.reading.tables.table import Column, Table
from flatcurve.data.text import quoted

_MARKS = {"x", "xx", "n/a", "#n/a", "n.a.", "na", "nan", "null", "none", "not applicable"}


def without_placeholders(table: Table, guess: Guess) -> Table:
    places = [c for c in table.columns if c.meaning.level is not None and c.kind != "date"]
    kinds = [column for column in places if column.meaning.has("group")]
    names = [c for c in places if c not in kinds and not (c.meaning.measure or c.meaning.rest)]
    changed = {}
    for column in names:
        inner = any((other.meaning.level or 0) < (column.meaning.level or 0) for other in names)
        if not (marks := _placeholders(column, inner)):
            continue
        rows = column.rows_where([text in marks for text in column.texts])
        # Beside "X", a column such as "region type" may say "National".
        said = [kind.take(rows).texts for kind in kinds if not inner]
        name = next((texts[0] for texts in said if len(texts) == 1), "")
        texts = [name if text in marks else text for text in column.texts]
        changed[column] = Column(column.header, texts, column.codes).labels
        guess.ignored[column.header] = "only placeholders"
        guess.note(
            f"{quoted(sorted(marks))} in '{column.header}' is a placeholder, not a region's name."
        )
    if not changed:
        return table
    return replace(table, columns=[changed.get(column, column) for column in table.columns])


def _placeholders(column: Column, inner: bool) -> set[str]:
    """Return the marks that name no place. "X" beside "Y" is a name, and "NA" may be Namibia."""
    marks = {t for t in column.texts if t.lower() in _MARKS or (t and not t.strip("-–—.?*_ "))}
    others = {text.lower() for text in column.texts if text not in marks}
    names = {"x", "xx"} if others & {"w", "y", "z", "ix", "xi"} else set()
    outermost = not inner and (column.meaning.level == 0 or bool(others))
    if outermost or any(len(text) == 2 and text.isalpha() for text in others):
        names.add("na")
    return {mark for mark in marks if mark.lower() not in names}
