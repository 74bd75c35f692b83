"""Filters, and columns such as age group that split a region's count into several rows."""

import numpy as np

from data.dataset import folded
from data.reading.numbers import parse_numbers
from data.reading.options import EVERY_VALUE, Guess, Question, ReadOptions
from data.reading.table import Column, Table, label_key
from data.reading.vocabulary import meaning, means_everything
from data.text import quoted
from flatcurve.errors import InputError, unknown


def apply_filters(table: Table, options: ReadOptions) -> Table:
    keep = np.ones(len(table), dtype=bool)
    for header, values in options.where.items():
        if (column := table.find(header)) is None or EVERY_VALUE in values:
            continue
        keys = [label_key(text) for text in column.texts]
        present, wanted = set(keys), set(map(label_key, values))
        for value in values:
            if label_key(value) not in present:
                raise unknown(f"'{column.header}' value", value, column.labels.texts[:5000])
        keep &= column.rows_where([key in wanted for key in keys])
    if not keep.any():
        raise InputError(f"No row of {table.name} passes all the filters. Remove one.")
    return table.take(keep)


def added_columns(columns: list[Column], options: ReadOptions) -> list[Column]:
    """The columns of which the user chose several values, to be added up."""
    filtered = {folded(header) for header in options.where}
    return [c for c in columns if folded(c.header) in filtered and len(c.labels.texts) > 1]


def note_mixed(columns: list[Column], options: ReadOptions, guess: Guess, people: bool) -> None:
    """Say when rows of several kinds are used together. Among people, that is worth saying only of
    a column such as "classification", where some rows may not be cases."""
    for column in columns:
        if column.kind != "text" or not column.meaning.has("group") or len(column.texts) > 30:
            continue
        texts = list(filter(None, column.labels.texts))
        telling = not people or any(meaning(text).has("cases", "other") for text in texts)
        if len(texts) > 1 and telling and folded(column.header) not in map(folded, options.where):
            guess.note(
                f"Rows are used whatever their '{column.header}': {quoted(texts, 5)}. A filter can "
                "keep only some."
            )


def total_label(column: Column) -> str | None:
    found = [text for text in column.labels.texts if means_everything(text)]
    return found[0] if len(found) == 1 else None


def apparent_total(column: Column, counts: Column) -> str | None:
    """The label whose counts are about the sum of all the others'."""
    labels = column.labels
    sums = np.bincount(
        labels.codes, np.nan_to_num(parse_numbers(counts.texts).values[counts.codes])
    )
    if len(sums) > 2 and abs(2 * sums.max() - sums.sum()) < 0.01 * sums.max():
        return labels.texts[int(np.argmax(sums))]
    return total_label(column)


def which_group(table: Table, column: Column, counts: Column, unsure_of_kind: bool) -> Question:
    texts = column.labels.texts
    whole = apparent_total(column, counts)
    cause = (
        f"{table.name} has several rows for one date and place, told apart by '{column.header}': "
        f"{quoted(texts)}."
    )
    fix = f'Choose one, for example --where "{column.header}={whole or texts[0]}"'
    choices = {text: text or "(empty)" for text in sorted(texts, key=lambda t: t != whole)[:30]}
    if whole:
        cause += f" '{whole}' looks like the sum of the others."
    else:
        fix += f', or add them all up with --where "{column.header}={EVERY_VALUE}"'
        choices[EVERY_VALUE] = "Add them all up"
    fix += f'. If they are places, use --column "region={column.header}".'
    if unsure_of_kind:
        fix += " If the numbers are of people ill at the time, add --counts active."
    return Question(cause, fix, "where", choices, column.header)
