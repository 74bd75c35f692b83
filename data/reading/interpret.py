"""Give each column of a table its role."""

from dataclasses import dataclass, replace

from data.reading import groups
from data.reading.assignment import Assignment
from data.reading.count_columns import (
    Count,
    is_unnamed,
    named_counts,
)
from data.reading.options import Guess, NoCounts, Question, ReadOptions
from data.reading.regions import Keys, filled_down, splitting_columns
from data.reading.table import Column, Mask, Table, distinct_count
from data.reading.timeline import Timeline, choose_dates, rows_without_dates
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
    columns = Assignment(table, options, guess)
    if columns.is_line_list():
        return _of_a_line_list(columns)
    columns.set_row_numbers_aside()
    added = columns.take_groups()
    columns.take_unnamed_region()
    counts = columns.take_counts()
    count_columns = list(dict.fromkeys(count.column for count in counts))
    timeline = columns.timeline()
    usable = ~rows_without_dates(table, timeline, count_columns, guess)
    if not usable.any():
        raise NoCounts(f"{table.name} has no row with a date in {quoted(guess.columns['date'])}.")

    left_over = [c for c in columns.free if c not in count_columns and c not in added]
    dated = left_over if usable.all() else [column.take(usable) for column in left_over]
    keys = [key[usable] for key in columns.keys]
    for splitter in splitting_columns(dated, keys)[:1]:
        if label := groups.total_label(splitter):
            return splitter.header, label
        unsure = not options.counts and counts[0].stated_kind is None and not columns.levels
        raise groups.which_group(table, splitter, count_columns[0].take(usable), unsure)
    _note_apparent_totals(added, count_columns[0], guess)
    groups.note_mixed(dated, options, guess, people=False)
    _check_levels(table, columns.levels, keys, counts, options)
    _note_unused(table, left_over, counts, options, guess)
    return Roles(table, timeline, usable, columns.levels, added, counts, columns.population)


def _of_a_line_list(columns: Assignment) -> Roles:
    table, guess = columns.table, columns.guess
    if columns.date is None:
        raise NoCounts(f"{table.name} has no column of dates to count its rows by.")
    guess.layout = "line-list"
    timeline = columns.timeline()
    usable = ~rows_without_dates(table, timeline, [], guess)
    groups.note_mixed(table.columns, columns.options, guess, people=True)
    return Roles(table, timeline, usable, columns.levels, [], [], columns.population)


def _note_apparent_totals(added: list[Column], counts: Column, guess: Guess) -> None:
    for group in added:
        if whole := groups.apparent_total(group, counts):
            guess.notices.append(
                f"'{whole}' in '{group.header}' looks like the sum of the other values, so adding "
                "them all may count people twice."
            )


def _note_unused(
    table: Table, left_over: list[Column], counts: list[Count], options: ReadOptions, guess: Guess
) -> None:
    unused = [c.header for c in left_over if is_unnamed(c) and not named_counts([c])]
    no_cases = "cases" not in options.columns and all(c.measure == "deaths" for c in counts)
    if unused and not table.dates_across and (len(unused) <= 3 or no_cases):
        hint = " No column is read as cases; if one of these holds them, choose it." * no_cases
        guess.notices.append(f"The numbers in {quoted(unused)} are not used.{hint}")


def _check_levels(
    table: Table, levels: list[Column], keys: Keys, counts: list[Count], options: ReadOptions
) -> None:
    """In a log of reports, a row that names only the larger place may be its total or a part."""
    partial = any(level.blank.any() for level in levels[1:])
    repeats = len(keys[0]) - distinct_count(*keys)
    if (
        partial
        and repeats > 0.01 * len(keys[0])
        and counts[0].stated_kind == "new"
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
