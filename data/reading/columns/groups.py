"""Filters, and columns such as age group that split a region's count into several rows."""

import re
from itertools import pairwise

import numpy as np

from flatcurve.core.errors import InputError, unknown
from flatcurve.data.dataset import folded
from flatcurve.data.reading.columns.derived import names_a_bound
from flatcurve.data.reading.options import EVERY_VALUE, Guess, Question, ReadOptions
from flatcurve.data.reading.tables.table import (
    Column,
    Keys,
    Table,
    distinct_count,
    joint_codes,
    label_key,
)
from flatcurve.data.reading.vocabulary import meaning, means_everything
from flatcurve.data.text import quoted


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
    sums = np.bincount(labels.codes, np.nan_to_num(counts.numbers))
    largest = labels.texts[int(np.argmax(sums))]
    adds_up = len(sums) > 2 and abs(2 * sums.max() - sums.sum()) < 0.01 * sums.max()
    if adds_up and _may_hold_the_others(column, largest):
        return largest
    return total_label(column)


def total_among_parts(column: Column, counts: Column, keys: Keys) -> str | None:
    """Return the label that stands for all the others, by its words or on nearly every date.

    `keys` tell the rows apart but for this column. None if the label never meets another.
    """
    labels, cells = column.labels, joint_codes(*keys)
    if label := total_label(column):
        is_whole = labels.codes == labels.texts.index(label)
        return label if np.isin(cells[is_whole], cells[~is_whole]).any() else None
    values = np.nan_to_num(counts.numbers) * (np.bincount(cells)[cells] > 1)
    largest = int(np.argmax(np.bincount(labels.codes, values)))
    whole = np.bincount(cells, values * (labels.codes == largest))
    parts = np.bincount(cells, values) - whole
    telling = (whole >= 5) & (np.bincount(cells) > 2)
    agree = np.abs(whole - parts)[telling] <= 0.02 * whole[telling]
    sure = len(labels.texts) > 2 and len(agree) >= 3 and agree.mean() >= 0.9
    sure = sure and _may_hold_the_others(column, labels.texts[largest])
    return labels.texts[largest] if sure and not column.meaning.has("series") else None


def _may_hold_the_others(column: Column, label: str) -> bool:
    """Whether a label may be a total. The ages 65+ are none, whatever the others add up to."""
    ranges = _ranges(column)
    own = next((span for span in ranges if span[2] == label), None)
    return own is None or all(own[0] <= low < own[1] for low, _, _ in ranges)


def check_for_breakdowns(
    table: Table, group: Column, others: list[Column], counts: Column, keys: Keys
) -> None:
    """Ask which breakdown to use, where rows by age and rows by sex each hold everybody."""
    for outer in (c.labels for c in others if c.kind == "text" and 1 < len(c.texts) <= 10):
        kinds = len(outer.texts)
        if kinds < len(group.texts) == distinct_count(group.codes, outer.codes):
            cells = joint_codes(*keys)
            sums = np.zeros((cells.max() + 1, kinds))
            np.add.at(sums, (cells, outer.codes), np.nan_to_num(counts.numbers))
            sums = sums[sums.max(axis=1) >= 5]
            if len(sums) and np.mean(sums.min(axis=1) >= 0.9 * sums.max(axis=1)) >= 0.9:
                raise Question(
                    f"{table.name} breaks the same counts down in several ways, told apart by "
                    f"'{outer.header}': {quoted(outer.texts)}.",
                    f'Choose one, for example --where "{outer.header}={outer.texts[0]}".',
                    "where",
                    outer.texts,
                    outer.header,
                )


def overlapping(column: Column) -> tuple[str, str] | None:
    """Two ranges, such as the ages 0-17 and 5-11, that hold some of the same people."""
    return next(((a[2], b[2]) for a, b in pairwise(_ranges(column)) if b[0] < a[1]), None)


def _ranges(column: Column) -> list[tuple[int, int, str]]:
    """The labels that are ranges, each after its two ends, in order."""
    ranges = []
    for text in column.labels.texts:
        numbers = [int(digits) for digits in re.findall(r"\d{1,3}", text)]
        if len(numbers) == 2 and numbers[0] < numbers[1] and "month" not in text.lower():
            ranges.append((numbers[0], numbers[1], text))
        elif len(numbers) == 1 and re.search(r"[+>≥]|over|older", text):
            ranges.append((numbers[0], 999, text))
        elif len(numbers) == 1 and re.search(r"[<≤]|under", text) and "month" not in text.lower():
            ranges.append((0, numbers[0], text))
    return sorted(ranges)


def which_group(table: Table, column: Column, counts: Column, unsure_of_kind: bool) -> Question:
    """Return the question of which value to keep. It offers a sum only of possible parts."""
    texts, header = column.labels.texts, column.header
    whole, overlap = apparent_total(column, counts), overlapping(column)
    cause = (
        f"{table.name} has several rows for one date and place, told apart by '{header}': "
        f"{quoted(texts)}."
    )
    fix = f'Choose one, for example --where "{header}={texts[0] if whole is None else whole}".'
    choices = {text: text or "(empty)" for text in sorted(texts, key=lambda t: t != whole)[:30]}
    figures = (meaning(t).has("derived", "new", "total") or names_a_bound(t) for t in texts[:50])
    if whole is not None:
        cause += f" '{whole}' looks like the sum of the others."
    elif overlap:
        cause += f" They cannot all be added up, since {quoted(overlap)} overlap."
        fix += " Several that you name are added up."
    elif not column.meaning.has("series", "note") and not any(figures):
        adding = f'If they are parts of one count, add them up with --where "{header}=*".'
        choice = {EVERY_VALUE: "Add them all up"}
        if column.meaning.has("kind"):
            fix, choices = f"{fix} {adding}", choices | choice
        else:
            fix, choices = f"{adding} {fix.replace('Choose', 'Or choose')}", choice | choices
    fix += f' If they are places, use --column "region={header}".'
    if unsure_of_kind:
        fix += " If the numbers are of people ill at the time, add --counts active."
    return Question(cause, fix, "where", choices, header)
