"""Say of every column what it is used for, or why it is ignored."""

from collections.abc import Iterator

from flatcurve.data.dataset import ColumnUse, folded
from flatcurve.data.reading.columns.counts import TIMES
from flatcurve.data.reading.options import Guess, ReadOptions
from flatcurve.data.reading.tables.table import Column, Table
from flatcurve.data.text import quoted


def column_uses(table: Table, guess: Guess, options: ReadOptions) -> Iterator[ColumnUse]:
    filters = {folded(header): ", ".join(values) for header, values in options.where.items()}
    filters |= {folded(header): value for header, value in guess.where.items()}
    roles: dict[str, list[str]] = {}
    for role, headers in guess.columns.items():
        for header in headers:
            roles.setdefault(header, []).append(role)
    for column in table.columns[: -2 if table.dates_across else None]:
        uses = [*roles.get(column.header, []), *filter(None, [guess.uses.get(column.header)])]
        if (kept := filters.get(folded(column.header))) is not None:
            uses.append("its values are added up" if kept == "*" else f"keeps the rows with {kept}")
        reason = "" if uses else guess.ignored.get(column.header) or _reason(column, guess)
        yield ColumnUse(table.name, column.header, bool(uses), ", ".join(uses) or reason)
    if table.dates_across:
        dates, counts = table.columns[-2:]
        header = f"{dates.texts[0]} to {dates.texts[-1]}"
        uses = roles.get(counts.header, [])
        words = ", ".join(["date", *uses]) if uses else "another column was chosen"
        yield ColumnUse(table.name, header, bool(uses), words)


def _reason(column: Column, guess: Guess) -> str:
    words, numeric = column.meaning, column.kind == "number"
    if column.kind == "blank":
        return "empty"
    if words.has("version", "publication", "aside") and not words.measure:
        return "not the date of the count"
    if column.kind == "date" or (
        words.has(*TIMES, "season") and not (words.measure or words.has("derived"))
    ):
        return f"the dates come from {quoted(guess.columns['date']) or 'the order of the rows'}"
    if guess.layout == "line-list":
        return "about the person, who counts as one case"
    if numeric and words.has("derived"):
        return "a rate, a mean or an index, not a count"
    if numeric and words.has("other") and not words.has("code"):
        return "a count of something else, such as tests or beds"
    if words.has("code") or (words.has("serial") and not words.has("person")):
        return "a code or a position"
    if numeric and words.measure:
        if used := guess.columns.get(words.measure):
            return f"{words.measure} are taken from {quoted(used, 3)}"
        return f"not read as {words.measure}"
    if len(column.texts) == 1:
        return "one value throughout"
    if words.has("note"):
        return "notes or sources"
    if words.level is not None:
        return "not needed to tell regions apart"
    return "numbers of unknown meaning" if numeric else "not needed to tell rows apart"
