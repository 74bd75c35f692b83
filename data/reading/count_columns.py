"""Decide which columns hold the counts, and what they count."""

from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

import numpy as np

from data.dataset import folded
from data.reading.numbers import parse_numbers
from data.reading.options import Guess, NoCounts, Question, ReadOptions
from data.reading.table import Column, Mask, Origin, Table
from data.reading.vocabulary import Meaning, meaning, means_everything
from data.series import CountKind
from data.text import quoted
from flatcurve.import_hook import answers_to_old_names
from flatcurve.measures import MEASURE_TABLE, MEASURES, Measure, accumulates
from flatcurve.values import Floats

NOT_COUNTS = ("derived", "other", "code", "group", "population", "note", "aside")
TIMES = ("date", "day", "week", "month", "year")
_WEAK_TAGS = [tag for row in MEASURE_TABLE.values() for tag in row.weak_words]


@answers_to_old_names
@dataclass(frozen=True)
class Count:
    """Cells that count one thing: a column, or the rows of it that another column labels."""

    label: str
    column: Column
    measure: Measure
    stated_kind: CountKind | None = None  # as the label gives it
    rows: Mask | None = None
    region: str | None = None  # where the label names the region too


def _measure_of(words: Meaning) -> Measure | None:
    if words.has("derived", "code", "note") or (
        words.has("other") and not words.has("deaths", "recovered")
    ):
        return None
    is_change = words.measure and not accumulates(words.measure) and words.has("new")
    return None if is_change else words.measure


def is_unnamed(column: Column) -> bool:
    """Whether a column holds numbers that its header does not rule out as counts."""
    words = column.meaning
    if column.kind != "number" or words.measure:
        return False
    if words.rest and not words.has("derived", "other", "population", "group", "code"):
        return True
    return not words.has(*NOT_COUNTS, *TIMES, "serial") and words.level is None


def named_counts(columns: list[Column]) -> list[Count]:
    found = [
        Count(column.header, column, measure, column.meaning.counts)
        for column in columns
        if (measure := _measure_of(column.meaning)) and _holds_counts(column)
    ]
    subjects = {count.column.meaning.rest for count in found if count.measure == "cases"}

    def is_beside_the_point(column: Column) -> bool:
        """ "diabetes_prevalence" and "current_smokers" are not about the outbreak."""
        words = column.meaning
        if not subjects or not words.rest or words.rest in subjects:
            return False
        fractions = np.nan_to_num(parse_numbers(column.sample).values) % 1
        return (words.measure == "active" and not words.has("cases")) or bool(fractions.any())

    return [count for count in found if not is_beside_the_point(count.column)]


def _holds_counts(column: Column) -> bool:
    """Text with digits under a plain "cases" is a faulty count, to be refused and not ignored."""
    if (
        column.kind == "text"
        and not column.meaning.rest
        and not column.meaning.has("serial", "date", "group", "personal")
    ):
        digits = sum(any(map(str.isdigit, text)) for text in column.sample)
        return 2 * digits > len(column.sample)
    return column.kind == "number"


def measure_column(columns: list[Column], options: ReadOptions) -> Column | None:
    """A column whose cells say what each row counts: "confirmed", "deaths" and so on."""
    filtered = {folded(header) for header in options.where}
    for column in columns:
        if column.kind == "text" and len(column.texts) <= 60 and not column.meaning.has("note"):
            words = [meaning(text) for text in column.labels.texts if text]
            found = {(_measure_of(s), s.counts) for s in words if _measure_of(s) and not s.rest}
            alone = len(words) == 1 and (
                folded(column.header) in filtered or column.meaning.has("group")
            )
            if len(found) >= 2 or (found and alone and not words[0].has(*_WEAK_TAGS)):
                return column
    return None


def stated_measure(origin: Origin, options: ReadOptions) -> Measure | None:
    parts = PurePosixPath(origin.file).parts
    names = [origin.name, origin.sheet, origin.file, origin.stem, *parts]
    given = {folded(PurePosixPath(key).name): value for key, value in options.measures.items()}
    given |= {folded(key): value for key, value in options.measures.items()}
    value = next((given[folded(name)] for name in names if folded(name) in given), None)
    return next((measure for measure in MEASURES if measure == value), None)


def hint_in_name(origin: Origin) -> tuple[str, Meaning] | None:
    """The sheet's name, file's name or title that has a word for a measure."""
    names = (origin.sheet, origin.stem, origin.title, origin.file)
    return next(((name, meaning(name)) for name in names if meaning(name).measure), None)


def _table_measure(table: Table, options: ReadOptions, guess: Guess) -> Measure:
    origin = table.origins[0]
    measure = stated_measure(origin, options) or ("active" if options.counts == "active" else None)
    if measure is None:
        name, words = hint_in_name(origin) or ("", meaning(""))
        named = words.tags & {*MEASURES} - {"cases"}
        if len(named) > 1 or (named - {"active"} and "cases" in name.lower()):
            raise Question(
                f"{table.name} does not say which one thing its numbers count.",
                f"Say so with --measure '{origin.sheet or origin.file}=ROLE', where ROLE is "
                f"{', '.join(MEASURES)}.",
                "measures",
                MEASURES,
                origin.name,
            )
        measure = words.measure or "cases"
        reason = f"going by '{name[:60]}'" if name else "since nothing says what they count"
        guess.notices.append(f"The numbers are read as {measure}, {reason}.")
    guess.measure = measure
    return measure


def choose_counts(
    table: Table,
    free: list[Column],
    labels: Column | None,
    has_regions: bool,
    options: ReadOptions,
    guess: Guess,
) -> list[Count]:
    """`free` are the columns that have no other role, and `labels` is the `measure_column`."""
    chosen = [
        Count(column.header, column, measure, column.meaning.counts)
        for measure in MEASURES
        if (column := table.find(options.columns.get(measure) or ""))
    ]
    free = [table.columns[-1]] if table.dates_across else free
    free = [column for column in free if column not in [count.column for count in chosen]]
    named, unnamed = named_counts(free), list(filter(is_unnamed, free))
    general = [c for c in unnamed if c.meaning.has("count", "total", "new") and not c.meaning.rest]
    lone = [count.column for count in named] or general or unnamed
    if labels and len(chosen) <= 1 and len({count.measure for count in named}) <= 1:
        lone = [count.column for count in chosen] or lone
        chosen, named = [], [count for one in lone for count in _labelled(labels.labels, one)]
    elif not chosen and not has_regions and _names_regions(named, unnamed, general, options):
        guess.layout = "regions-across"
        measure = _table_measure(table, options, guess)
        columns = [c for c in free if c.kind == "number" and (c in unnamed or _may_be_place(c))]
        guess.note(f"Each column is read as a region: {quoted((c.header for c in columns), 5)}.")
        return [Count(c.header, c, measure, region=c.header) for c in columns]
    elif not chosen and not named:
        if len(lone) != 1 and not (
            len(lone) == 2 and {c.meaning.counts for c in lone} == {"new", "total"}
        ):
            raise _which_column(table, lone, "cases")
        measure = _table_measure(table, options, guess)
        named = [Count(column.header, column, measure, column.meaning.counts) for column in lone]
    if len(named) == 1 and not chosen and (stated := stated_measure(table.origins[0], options)):
        named, guess.measure = [replace(named[0], measure=stated)], stated
    by_measure = defaultdict(list)
    for count in named:
        dropped = options.columns.get(count.measure) == ""
        if not dropped and count.measure not in [one.measure for one in chosen]:
            by_measure[count.measure].append(count)
    across = not has_regions and options.layout != "long"
    for rivals in by_measure.values():
        chosen += _best(table, rivals, across, options, guess)
    if any(count.region for count in chosen):
        _check_that_they_are_places(table, chosen, options)
        guess.layout = "regions-across"
        chosen = [replace(c, region=c.region or meaning(c.label).rest or "Total") for c in chosen]
        places = dict.fromkeys(str(count.region) for count in chosen)
        guess.note(f"Regions are taken from the headers: {quoted(places, 5)}.")
    if options.counts == "active" and "active" not in [count.measure for count in chosen]:
        chosen = [replace(c, measure="active") if c.measure == "cases" else c for c in chosen]
    if not chosen:
        raise _which_column(table, [], "cases")
    return [_told_by_neighbour(count, general) for count in chosen]


def _check_that_they_are_places(table: Table, chosen: list[Count], options: ReadOptions) -> None:
    """Beside one plain "Deaths", "Cases by PCR" and "Cases by antigen" are kinds of case."""
    regional = [count for count in chosen if count.region]
    plain = any(not count.region and not meaning(count.label).rest for count in chosen)
    if plain and not options.layout and all(count.region != "Total" for count in regional):
        measure = regional[0].measure
        raise _which_column(table, [c.column for c in regional if c.measure == measure], measure)


def _told_by_neighbour(count: Count, general: list[Column]) -> Count:
    """Counts are new if a column such as "Cumulative" is their running sum."""
    for other in general if count.stated_kind is None and count.rows is None else []:
        if other is not count.column and other.meaning.counts == "total":
            values, sums = (_numbers(column) for column in (count.column, other))
            steps = np.diff(sums)
            if (
                len(steps) > 1
                and max(np.mean(steps == values[1:]), np.mean(-steps == values[:-1])) > 0.7
            ):
                return replace(count, stated_kind="new")
    return count


def _numbers(column: Column) -> Floats:
    return parse_numbers(column.texts).values[column.codes]


def _may_be_place(column: Column) -> bool:
    """ "Long Beach" and "Fall River" hold words of the vocabulary, as do some states' initials."""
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
    return [
        Count(
            text,
            values,
            measure,
            meaning(text).counts or values.meaning.counts,
            labels.codes == code,
        )
        for code, text in enumerate(labels.texts)
        if (measure := _measure_of(meaning(text)))
    ]


def _best(
    table: Table, rivals: list[Count], across: bool, options: ReadOptions, guess: Guess
) -> list[Count]:
    """Of several columns for one measure, the plainest; or all, if each is for a region."""
    wanted = ("new", None, "total") if options.counts == "new" else ("total", None, "new")

    def flaws(count: Count) -> tuple[bool, bool, bool, int]:
        words = meaning(count.label)
        weakly = bool(MEASURE_TABLE[count.measure].weak_words) and not words.has(count.measure)
        return (
            words.has("other", "group"),
            bool(words.rest),
            weakly,
            wanted.index(count.stated_kind),
        )

    least = min(map(flaws, rivals))
    best = [count for count in rivals if flaws(count) == least]
    parts = [c for c in rivals if flaws(c)[:2] == (False, True)]
    parts = [c for c in parts if flaws(c) == min(map(flaws, parts))]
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
                "Use --where HEADER=VALUE.",
            )
        raise _which_column(table, [count.column for count in best], best[0].measure)
    if len(rivals) > 1 or least[0] or least[1]:
        guess.notices.append(f"{best[0].measure.capitalize()} are taken from '{best[0].label}'.")
    return best


def _adds_up(parts: list[Count], whole: Count) -> bool:
    *each, total = (_numbers(count.column) for count in (*parts, whole))
    return whole.rows is None and bool(np.mean(np.nansum(each, axis=0) == total) > 0.9)


def _which_column(table: Table, rivals: list[Column], measure: Measure) -> Question:
    fix = f"Name the column with --column {measure}=HEADER."
    headers = [column.header for column in rivals]
    if rivals:
        cause = f"{table.name} has several columns that could hold {measure}: {quoted(headers)}."
        return Question(cause, fix, "columns", headers, measure)
    cause = (
        f"{table.name} has no column that is clearly a count of cases, deaths or recoveries. Its "
        f"columns are {quoted(table.headers, 12)}."
    )
    numeric = [column.header for column in table.columns if column.kind == "number"]
    return NoCounts(cause, fix, "columns", numeric, measure)
