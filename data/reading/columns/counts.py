"""Recognise the columns that may hold counts, or say what other columns count."""

from dataclasses import dataclass

import numpy as np

from flatcurve.core.measures import MEASURE_TABLE, Measure, accumulates
from flatcurve.data.dataset import folded
from flatcurve.data.reading.number_parsing import parse_numbers
from flatcurve.data.reading.options import ReadOptions
from flatcurve.data.reading.tables.table import Column, Mask
from flatcurve.data.reading.vocabulary import Meaning, meaning
from flatcurve.data.series import CountKind

NOT_COUNTS = ("derived", "other", "code", "group", "population", "note", "aside", "version")
TIMES = ("date", "day", "week", "month", "year")
# Beside cases, a doubt about one of these leaves it out, and does not refuse the file.
SECONDARY = ("admissions", "hospitalised", "imported")
_WEAK_TAGS = [tag for row in MEASURE_TABLE.values() for tag in row.weak_words]


@dataclass(frozen=True)
class Count:
    """Cells that count one thing: a column, or the rows of it that another column labels."""

    label: str
    column: Column
    measure: Measure
    stated_kind: CountKind | None = None  # as the label gives it
    rows: Mask | None = None
    region: str | None = None  # where the label names the region too
    part: int = 0  # counts of one measure and region that differ in this are added up
    optional: bool = False


def by_measure(counts: list[Count]) -> dict[Measure, list[Count]]:
    measures = dict.fromkeys(count.measure for count in counts)
    return {measure: [c for c in counts if c.measure == measure] for measure in measures}


def measure_of(words: Meaning) -> Measure | None:
    if words.has("derived", "code", "note") or (
        words.has("other") and not words.has("deaths", "recovered")
    ):
        return None
    if not (measure := words.measure):
        return "cases" if words.has("local") and not words.rest else None
    if measure in SECONDARY:
        return None if words.has("net", "body") else measure
    return None if not accumulates(measure) and words.has("new") else measure


def is_unnamed(column: Column) -> bool:
    """Whether a column holds numbers that its header does not rule out as counts."""
    words = column.meaning
    if column.kind != "number" or words.measure or measure_of(words):
        return False
    if words.has("count") and words.has("series"):  # as in "metric_value"
        return not words.has("derived", "code")
    if words.rest and not words.has("derived", "other", "population", "group", "code"):
        return True
    return not words.has(*NOT_COUNTS, *TIMES, "serial") and words.level is None


def named_counts(columns: list[Column]) -> list[Count]:
    found = [
        Count(column.header, column, measure, column.meaning.counts)
        for column in columns
        if (measure := measure_of(column.meaning)) and _holds_counts(column)
    ]
    subjects = {count.column.meaning.rest for count in found if count.measure == "cases"}

    def is_unrelated(column: Column) -> bool:
        """Whether a column is not about the outbreak, like "diabetes_prevalence"."""
        words = column.meaning
        if words.measure in SECONDARY and words.has(*TIMES) and not words.has("count", "new"):
            return not words.has("admissions")  # "days in hospital"
        if not subjects or not words.rest or words.rest in subjects:
            return False
        fractions = np.nan_to_num(parse_numbers(column.sample).values) % 1
        return (words.measure == "active" and not words.has("cases")) or bool(fractions.any())

    return [count for count in found if not is_unrelated(count.column)]


def _holds_counts(column: Column) -> bool:
    """Whether a column holds counts. Text with digits under "cases" does, and is refused later."""
    if (
        column.kind == "text"
        and not column.meaning.rest
        and column.meaning.measure not in (None, *SECONDARY)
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
            # Under "target" or "metric", a label names a quantity, whatever else it says.
            sure = column.meaning.has("series")
            named = [s for s in words if measure_of(s) and (sure or not s.rest)]
            found = {(measure_of(s), s.counts) for s in named}
            alone = len(words) == 1 and (
                folded(column.header) in filtered or column.meaning.has("group")
            )
            if len(found) >= 2 or (found and alone and (sure or not words[0].has(*_WEAK_TAGS))):
                return column
    return None
