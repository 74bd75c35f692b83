"""Decide which columns hold the counts, and what they count."""

from dataclasses import replace

import numpy as np

from flatcurve.core.measures import MEASURES
from flatcurve.data.reading.columns.count_ranking import best_if_clear, best_of, which_column
from flatcurve.data.reading.columns.counts import (
    SECONDARY,
    Count,
    by_measure,
    is_unnamed,
    measure_of,
    named_counts,
)
from flatcurve.data.reading.columns.file_measure import stated_measure, table_measure
from flatcurve.data.reading.options import Guess, ReadOptions
from flatcurve.data.reading.tables.table import Column, Table
from flatcurve.data.reading.vocabulary import meaning, means_everything, means_missing
from flatcurve.data.text import quoted


def choose_counts(
    table: Table,
    free: list[Column],
    labels: Column | None,
    has_regions: bool,
    options: ReadOptions,
    guess: Guess,
) -> list[Count]:
    """Return a table's counts. `free` have no other role, and `labels` is the `measure_column`."""
    chosen = [
        Count(column.header, column, measure, column.meaning.counts)
        for measure in MEASURES
        if (column := table.find(options.columns.get(measure) or ""))
    ]
    free = [table.columns[-1]] if table.dates_across else free
    free = [column for column in free if column not in [count.column for count in chosen]]
    named, unnamed = named_counts(free), list(filter(is_unnamed, free))
    general = [c for c in unnamed if c.meaning.has("count", "total", "new") and not c.meaning.rest]
    # A column such as "No." numbers the rows, unless there is no other count.
    serials = (c for c in free if c.kind == "number" and c.meaning.tags == {"serial"})
    lone = [count.column for count in named] or general or unnamed or list(serials)
    # Among many places, "Imported" is one more.
    firm = [count for count in named if count.measure != "imported" or len(unnamed) < 3]
    if not chosen and not has_regions and _names_regions(firm, unnamed, general, options):
        columns = [c for c in free if c.kind == "number" and (c in unnamed or _may_be_place(c))]
        return _regions_across(table, columns, labels, options, guess)
    if chosen and labels and labels.meaning.has("series") and len(labels.labels.texts) == 1:
        labels = None  # the user has said what its one quantity is
    if labels and len(chosen) <= 1 and len({count.measure for count in named}) <= 1:
        lone = [count.column for count in chosen] or lone
        chosen, named = [], [count for c in lone for count in _labelled(labels.labels, c)]
    elif (found := [*chosen, *named]) and all(count.measure in SECONDARY for count in found):
        named += _cases_beside(found, general, guess)
    elif not chosen and not named:
        both_kinds = len(lone) == 2 and {c.meaning.counts for c in lone} == {"new", "total"}
        if len(lone) != 1 and not both_kinds:
            raise which_column(table, lone, "cases")
        measure = table_measure(table, options, guess)
        named = [Count(column.header, column, measure, column.meaning.counts) for column in lone]
    if len(named) == 1 and not chosen and (stated := stated_measure(table.origins[0], options)):
        named, guess.measure = [replace(named[0], measure=stated)], stated
    taken = {count.measure for count in chosen}
    wanted = [c for c in named if c.measure not in taken and options.columns.get(c.measure) != ""]
    across = not has_regions and options.layout != "long" and not labels
    primary = any(count.measure in ("cases", "active") for count in (*chosen, *named))
    for measure, rivals in by_measure(wanted).items():
        if primary and measure in SECONDARY:
            regional = across and any(count.region for count in chosen)
            chosen += best_if_clear(table, rivals, regional, options, guess)
        else:
            chosen += best_of(table, rivals, across, options, guess, labels)
    chosen += _nonlocal_cases(chosen, unnamed, labels, guess)
    if any(count.region for count in chosen):
        _check_regional_headers(table, chosen, options)
        guess.layout = "regions-across"
        chosen = [replace(c, region=c.region or meaning(c.label).rest or "Total") for c in chosen]
        places = dict.fromkeys(str(count.region) for count in chosen)
        guess.note(f"Regions are taken from the headers: {quoted(places, 5)}.")
    if options.counts == "active" and "active" not in [count.measure for count in chosen]:
        chosen = [replace(c, measure="active") if c.measure == "cases" else c for c in chosen]
    if not chosen:
        raise which_column(table, [], "cases")
    return [_with_kind_from_sum(count, general) for count in chosen]


def _regions_across(
    table: Table, columns: list[Column], labels: Column | None, options: ReadOptions, guess: Guess
) -> list[Count]:
    guess.layout = "regions-across"
    if labels:
        labelled, kinds = _labelled(labels.labels, replace(columns[0], header="")), []
        for rivals in by_measure(labelled).values():
            kinds += best_of(table, rivals, False, options, guess, labels)
        counts = [replace(kind, column=c, region=c.header) for kind in kinds for c in columns]
    else:
        measure = table_measure(table, options, guess)
        counts = [Count(c.header, c, measure, region=c.header) for c in columns]
    guess.note(f"Each column is read as a region: {quoted((c.header for c in columns), 5)}.")
    return counts


def _cases_beside(named: list[Count], general: list[Column], guess: Guess) -> list[Count]:
    """Return the column that is cases: "count" beside "hospitalised", "total" beside "imported"."""
    words = ("count", "total", "new") if named[0].measure == "imported" else ("count",)
    found = [c for c in general if c.meaning.has(*words) and not c.meaning.has("cumulative")]
    if len(found) != 1:
        return []
    guess.note(f"'{found[0].header}' is read as cases, since nothing says what it counts.")
    return [Count(found[0].header, found[0], "cases")]


def _nonlocal_cases(
    chosen: list[Count], unnamed: list[Column], labels: Column | None, guess: Guess
) -> list[Count]:
    """Return the counts to add to local cases: the imported, and those of unknown origin."""
    cases, imported = ([c for c in chosen if c.measure == m] for m in ("cases", "imported"))
    if len(cases) != 1 or len(imported) != 1 or not meaning(cases[0].label).has("local"):
        return []
    if {cases[0].stated_kind, imported[0].stated_kind} == {"new", "total"}:
        return []
    parts = [replace(imported[0], measure="cases", optional=False)]
    if labels and cases[0].rows is not None:
        texts, codes = labels.labels.texts, labels.labels.codes
        unknown = [code for code, text in enumerate(texts) if means_missing(text)]
        parts += [replace(cases[0], label=texts[code], rows=codes == code) for code in unknown]
    else:
        parts += [Count(c.header, c, "cases") for c in unnamed if means_missing(c.header)]
    guess.note(f"Cases are the sum of {quoted(count.label for count in (*cases, *parts))}.")
    return [replace(count, part=number) for number, count in enumerate(parts, start=1)]


def _check_regional_headers(table: Table, chosen: list[Count], options: ReadOptions) -> None:
    """Refuse to take "Cases by PCR" and "Cases by antigen" for regions beside one "Deaths"."""
    regional = [count for count in chosen if count.region]
    plain = any(not count.region and not meaning(count.label).rest for count in chosen)
    if plain and not options.layout and all(count.region != "Total" for count in regional):
        measure = regional[0].measure
        raise which_column(table, [c.column for c in regional if c.measure == measure], measure)


def _with_kind_from_sum(count: Count, general: list[Column]) -> Count:
    """Mark a count as new if a column such as "Cumulative" is its running sum."""
    for other in general if count.stated_kind is None and count.rows is None else []:
        if other is not count.column and other.meaning.counts == "total":
            values, sums = count.column.numbers, other.numbers
            steps = np.diff(sums)
            either_way = steps == values[1:], -steps == values[:-1]
            if len(steps) > 1 and max(map(np.mean, either_way)) > 0.7:
                return replace(count, stated_kind="new")
    return count


def _may_be_place(column: Column) -> bool:
    """Whether a header may be a place, though it has known words as "Long Beach" and "IN" do."""
    initials = len(column.header) == 2 and column.header.isupper() and column.header != "ID"
    words = column.meaning
    return initials or (bool(words.rest) and not words.has("derived", "other", "population"))


def _names_regions(
    named: list[Count], unnamed: list[Column], general: list[Column], options: ReadOptions
) -> bool:
    if options.layout:
        return options.layout == "regions-across" and len(named) < 2 and bool(unnamed)
    names = [column for column in unnamed if column not in general]
    if not named and len({column.header for column in names} & {"S", "I", "R"}) > 1:
        return False  # a model's compartments
    if not named:
        return len(names) >= 2 and all(means_everything(column.header) for column in general)
    return len(names) >= 3 * len(named) and all(_may_be_place(count.column) for count in named)


def _labelled(labels: Column, values: Column) -> list[Count]:
    counts = []
    for code, text in enumerate(labels.texts):
        if measure := measure_of(meaning(text)):
            kind = meaning(text).counts or values.meaning.counts
            counts.append(Count(text, values, measure, kind, labels.codes == code))
    return counts
