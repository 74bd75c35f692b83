"""Give each column of a table its role."""

from dataclasses import dataclass, replace

import numpy as np

from data.dataset import MEASURES
from data.reading import groups
from data.reading.calendar import DAY_ONE
from data.reading.line_list import is_line_list
from data.reading.measures import Count, choose_counts, is_unnamed, measure_column, named_counts
from data.reading.options import Guess, NoCounts, Question, ReadOptions
from data.reading.regions import Keys, filled_down, region_columns, splitting_columns
from data.reading.table import Column, Mask, Table, distinct_count, joint_codes
from data.reading.timeline import Timeline, choose_dates, counts_off, read_dates, rows_without_dates
from data.reading.vocabulary import means_everything
from data.text import quoted


@dataclass
class Roles:
    table: Table
    timeline: Timeline
    usable: Mask  # the rows that have a date
    levels: list[Column]  # of places, outermost first
    added: list[Column]  # groups within a place, to be added up
    counts: list[Count]  # empty for a line list
    population: Column | None


def interpret(table: Table, options: ReadOptions, guess: Guess) -> Roles:
    guess.layout = "dates-across" if table.dates_across else "long"
    filtered = _merged_cells_filled(table, options, guess)
    filtered = groups.apply_filters(filtered, options)
    roles = _roles(filtered, options, guess)
    if isinstance(roles, Roles):
        return roles
    header, label = roles
    again = Guess(guess.name, notices=[*table.notices])
    again.notices.append(f"Only the rows where '{header}' is '{label}' are used.")
    vars(guess).update(vars(again))
    return interpret(table, replace(options, where=options.where | {header: [label]}), guess)


def _roles(table: Table, options: ReadOptions, guess: Guess) -> Roles | tuple[str, str]:
    """The roles, or else a column and its label for "all", to filter by before trying again."""
    column, parts, unit = choose_dates(table, options)
    guess.columns["date"] = [part.header for part in parts]
    population = _population_column(table, options)
    given = [table.find(options.columns.get(measure) or "") for measure in MEASURES]
    free = [c for c in table.columns if c not in (*parts, population)]
    labels = measure_column(
        [c for c in free if c is not table.find(options.columns.get("region") or "")], options
    )
    free = [c for c in free if c is not labels]
    keys: Keys = [table.origin_codes, *(c.codes for c in (column, labels and labels.labels) if c)]
    levels = region_columns(table, [c for c in free if c not in given], keys, options)
    free = [c for c in free if c not in levels]
    guess.columns["region"] = [level.header for level in levels]
    guess.columns["population"] = [population.header] if population else []
    keys += [level.labels.codes for level in levels]

    listed = options.layout == "line-list"
    if not options.layout and column and not table.dates_across and not any(given):
        spots = [table.origin_codes, column.codes, *(level.labels.codes for level in levels)]
        repeats = distinct_count(
            *(spots if any(c.meaning.has("personal") for c in table.columns) else keys)
        ) < len(table)
        listed = is_line_list(table, [*free, labels] if labels else free, repeats)
    if listed:
        if column is None:
            raise NoCounts(f"{table.name} has no column of dates to count its rows by.")
        guess.layout = "line-list"
        timeline = read_dates(table, column, parts, unit, options, guess)
        usable = ~rows_without_dates(table, timeline, [], guess)
        groups.note_mixed(table.columns, options, guess, people=True)
        return Roles(table, timeline, usable, levels, [], [], population)

    first = table.columns[0]
    if table.headed and counts_off(first) and not first.meaning.measure and first.kind == "number":
        free = [
            c for c in free if c is not first or len(first.texts) < len(table) or len(free) == 1
        ]
    added = groups.added_columns(free, options)
    keys += [group.labels.codes for group in added]
    if column and not levels and options.columns.get("region") != "":
        unnamed = [
            c
            for c in splitting_columns(free, keys)
            if not (c.meaning.has("group") or c.meaning.measure)
        ]
        if levels := [c for c in unnamed if c not in given][:1]:
            guess.columns["region"] = [levels[0].header]
            guess.notices.append(f"The column '{levels[0].header}' is read as the region.")
            free.remove(levels[0])
            keys.append(levels[0].labels.codes)
    counts = choose_counts(table, free, labels, bool(levels), options, guess)
    for count in counts:
        headers = guess.columns.setdefault(count.measure, [])
        headers += [count.column.header] * (count.column.header not in headers)
    if labels and counts[0].rows is None:  # it splits the rows, but does not name their measure
        free.append(labels)
        del keys[1 + bool(column)]
    counted_in = list(dict.fromkeys(count.column for count in counts))
    if column:
        timeline = read_dates(table, column, parts, unit, options, guess)
    else:
        timeline = _in_row_order(table, keys, levels, free)
    usable = ~rows_without_dates(table, timeline, counted_in, guess)
    if not usable.any():
        raise NoCounts(f"{table.name} has no row with a date in {quoted(guess.columns['date'])}.")

    others = [c for c in free if c not in counted_in and c not in added]
    keys = [key[usable] for key in keys]
    kept = others if usable.all() else [other.take(usable) for other in others]
    for splitter in splitting_columns(kept, keys)[:1]:
        if label := groups.total_label(splitter):
            return splitter.header, label
        unsure = not options.counts and counts[0].said is None and not levels
        raise groups.which_group(table, splitter, counted_in[0].take(usable), unsure)
    for group in added:
        if whole := groups.apparent_total(group, counted_in[0]):
            guess.notices.append(
                f"'{whole}' in '{group.header}' looks like the sum of the other values, so adding "
                "them all may count people twice."
            )
    groups.note_mixed(kept, options, guess, people=False)
    _check_levels(table, levels, keys, counts, options)
    unused = [c.header for c in others if is_unnamed(c) and not named_counts([c])]
    no_cases = "cases" not in options.columns and all(c.measure == "deaths" for c in counts)
    if unused and not table.dates_across and (len(unused) <= 3 or no_cases):
        hint = " No column is read as cases; if one of these holds them, choose it." * no_cases
        guess.notices.append(f"The numbers in {quoted(unused)} are not used.{hint}")
    return Roles(table, timeline, usable, levels, added, counts, population)


def _check_levels(
    table: Table, levels: list[Column], keys: Keys, counts: list[Count], options: ReadOptions
) -> None:
    """In a log of reports, a row that names only the larger place may be its total or a part."""
    partial = any(level.blank.any() for level in levels[1:])
    repeats = len(keys[0]) - distinct_count(*keys)
    if (
        partial
        and repeats > 0.01 * len(keys[0])
        and counts[0].said == "new"
        and "region" not in options.columns
    ):
        headers = [level.header for level in levels]
        raise Question(
            f"{table.name} names places in {quoted(headers)}, and has repeated rows at each level. "
            "Which column is the region?",
            "Choose with " + " or ".join(f'--column "region={h}"' for h in headers) + ".",
            "columns",
            headers,
            "region",
        )


def _population_column(table: Table, options: ReadOptions) -> Column | None:
    if "population" in options.columns:
        return table.find(options.columns["population"])
    found = [
        column
        for column in table.columns
        if column.kind == "number"
        and (said := column.meaning).has("population")
        and not (said.measure or said.has("derived", "other", "group"))
        and (not said.rest or said.rest.isdecimal())
    ]
    return found[0] if found else None


def _in_row_order(table: Table, keys: Keys, levels: list[Column], free: list[Column]) -> Timeline:
    series = joint_codes(*keys[1:], np.zeros(len(table)))
    if len(table) < 2 * (series.max() + 1):
        raise NoCounts(
            f"{table.name} has no dates, and too few rows{' for each region' if levels else ''} to "
            "be a series. Add a column of dates or day numbers."
        )
    order = np.argsort(series, kind="stable")
    days = np.empty(len(table), dtype=int)
    days[order] = np.arange(len(table)) - np.searchsorted(series[order], series[order])
    # In a single column, an empty row is a day without a value.
    if len(table.columns) == len(table.origins) == 1:
        days = table.row_numbers - table.row_numbers[0]
        days = days // max(1, int(np.gcd.reduce(days)))
    dates = np.datetime64(DAY_ONE) + days
    for column in free:
        if column.kind == "text":
            dates[column.rows_where(list(map(means_everything, column.texts)))] = "NaT"
    return Timeline(None, [], dates, dated=False)


def _merged_cells_filled(table: Table, options: ReadOptions, guess: Guess) -> Table:
    """A date or a region may be written once for a block of rows. It is filled down only if that
    leaves every row with a date and a place of its own."""
    sparse = [c for c in table.columns if c.blank.mean() >= 0.4 and not c.blank[0]]
    if not sparse or options.layout == "line-list":
        return table
    when = choose_dates(table, options)[1]
    places = [c for c in table.columns if c.meaning.level is not None and c.kind == "text"]
    named = [c for c in table.columns if c.kind == "text" and c.meaning.has("group")]
    outermost = min(places, key=lambda c: c.meaning.level or 0, default=None)
    filled = {c: filled_down(c) for c in sparse if c in when or c is outermost}
    keys = [*when, *places, *named]
    if not filled or not when or not (table.dates_across or named_counts(table.columns)):
        return table
    before = distinct_count(*(c.codes for c in keys))
    after = distinct_count(*(filled.get(c, c).codes for c in keys))
    if after <= before or after < len(table) - 1:
        return table
    guess.notices.append(
        f"Empty cells in {quoted(c.header for c in filled)} are read as repeating the cell above."
    )
    return replace(table, columns=[filled.get(c, c) for c in table.columns])
