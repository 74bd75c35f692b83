"""Choose among several columns, or labels, that could hold one measure."""

from dataclasses import replace

import numpy as np

from flatcurve.core.measures import MEASURE_TABLE, Measure
from flatcurve.data.reading.columns.counts import SECONDARY, Count
from flatcurve.data.reading.options import Guess, NoCounts, Question, ReadOptions
from flatcurve.data.reading.tables.table import Column, Table
from flatcurve.data.reading.vocabulary import meaning
from flatcurve.data.text import quoted


def best_of(
    table: Table,
    rivals: list[Count],
    across: bool,
    options: ReadOptions,
    guess: Guess,
    labels: Column | None = None,
) -> list[Count]:
    """Return the plainest of several columns for one measure, or all if each is for a region."""
    wanted = ("new", None, "total") if options.counts == "new" else ("total", None, "new")

    def penalties(count: Count) -> tuple[bool, bool, bool, bool, bool, int]:
        words = meaning(count.label)
        weakly = bool(MEASURE_TABLE[count.measure].weak_words) and not words.has(count.measure)
        narrowed = count.measure not in SECONDARY and words.has("local", "hospital", *SECONDARY)
        return (
            words.has("other", "group") or narrowed,
            bool(words.rest),
            count.column.fractional,
            weakly,
            count.measure == "hospitalised" and not words.has("active"),
            wanted.index(count.stated_kind),
        )

    least = min(map(penalties, rivals))
    best = [count for count in rivals if penalties(count) == least]
    parts = [c for c in rivals if penalties(c)[:2] == (False, True)]
    parts = [c for c in parts if penalties(c) == min(map(penalties, parts))]
    regional = [replace(count, region=meaning(count.label).rest) for count in parts]
    if across and len({count.region for count in regional}) == len(parts) > 1:
        if least[1]:
            return regional
        if len(best) == 1 and _adds_up(parts, best[0]):
            return [*regional, replace(best[0], region="Total")]
    if len(best) > 1:
        if best[0].column is best[1].column:
            raise Question(
                f"{table.name} has several series of {best[0].measure}: "
                f"{quoted(count.label for count in best)}. Keep one with a filter.",
                f'Use --where "{labels.header if labels else "HEADER"}={best[0].label}".',
                "where" if labels else "",
                [count.label for count in best],
                labels.header if labels else "",
            )
        raise which_column(table, [count.column for count in best], best[0].measure)
    words = meaning(best[0].label)
    if best[0].measure == "hospitalised" and not words.has("active", "person"):
        guess.note(
            f"'{best[0].label}' is read as the people in hospital at the time. If it counts "
            "admissions, choose it as those."
        )
    if len(rivals) > 1 or (any(least[:2]) and words.measure and not words.has("local")):
        guess.notices.append(f"{best[0].measure.capitalize()} are taken from '{best[0].label}'.")
    return best


def best_if_clear(
    table: Table, rivals: list[Count], across: bool, options: ReadOptions, guess: Guess
) -> list[Count]:
    try:
        return [replace(c, optional=True) for c in best_of(table, rivals, across, options, guess)]
    except Question as question:
        guess.note(f"{question.cause} None is used until you choose.")
        guess.ignored |= {
            c.column.header: f"one of several that could hold {c.measure}" for c in rivals
        }
        return []


def _adds_up(parts: list[Count], whole: Count) -> bool:
    *each, total = (count.column.numbers for count in (*parts, whole))
    return whole.rows is None and bool(np.mean(np.nansum(each, axis=0) == total) > 0.9)


def which_column(table: Table, rivals: list[Column], measure: Measure) -> Question:
    fix = f"Name the column with --column {measure}=HEADER."
    headers = [column.header for column in rivals]
    if rivals:
        cause = f"{table.name} has several columns that could hold {measure}: {quoted(headers)}."
        return Question(cause, fix, "columns", headers, measure)
    cause = (
        f"{table.name} has no column that is clearly a count of cases, admissions or deaths. Its "
        f"columns are {quoted(table.headers, 12)}."
    )
    fix += " If each row is one case, use --layout line-list."
    numeric = [column.header for column in table.columns if column.kind == "number"]
    return NoCounts(cause, fix, "columns", numeric, measure)
