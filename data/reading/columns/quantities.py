"""A column that says which quantity each row holds, such as a hub's `target`."""

import numpy as np

from flatcurve.core.measures import MEASURES
from flatcurve.data.reading.columns.counts import is_unnamed, named_counts
from flatcurve.data.reading.options import Guess, Question, ReadOptions
from flatcurve.data.reading.tables.table import Column, Table
from flatcurve.data.reading.vocabulary import meaning
from flatcurve.data.text import quoted


def without_rates(table: Table, options: ReadOptions, guess: Guess) -> Table:
    """Leave out the rates and shares, unless the user chose among the quantities."""
    given = [table.find(header) for header in (*options.where, *options.columns.values())]
    values = list(filter(is_unnamed, table.columns))
    for column in table.columns:
        if column.kind != "text" or not column.meaning.has("series") or column in given:
            continue
        labels = column.labels
        if len(labels.texts) > 300:
            continue
        others = _not_of_people(labels, values[0] if len(values) == 1 else None)
        left_out = [text for text, other in zip(labels.texts, others, strict=True) if other]
        if others.all():
            chosen = any(options.columns.get(measure) for measure in MEASURES)
            if chosen or named_counts(table.columns):
                continue
            raise Question(
                f"{table.name} seems to count no cases: its '{column.header}' is "
                f"{quoted(left_out)}.",
                f'To read it all the same, use --where "{column.header}={left_out[0]}".',
                "where",
                left_out[:30],
                column.header,
            )
        if left_out:
            kept = [text for text in labels.texts if text not in left_out]
            guess.where[column.header] = ", ".join(kept)
            guess.note(
                f"Only the rows where '{column.header}' is {quoted(kept)} are used. Left out, as "
                f"not counts of people with the disease: {quoted(left_out)}."
            )
            table = table.take(~labels.rows_where(others))
    return table


def _not_of_people(labels: Column, values: Column | None) -> np.ndarray:
    words = list(map(meaning, labels.texts))
    found = np.array([w.has("derived") or (w.has("other") and not w.has("deaths")) for w in words])
    if values is not None:
        numbers = np.nan_to_num(values.numbers)
        fractions, filled = (
            np.bincount(labels.codes, rows) for rows in (numbers % 1 != 0, numbers != 0)
        )
        fractional = fractions > 0.5 * filled
        if not (found | fractional).all():  # counts that a model has adjusted have fractions too
            found |= fractional
    return found
