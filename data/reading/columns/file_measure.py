"""What a table counts where its columns do not say: by the user's word, or by its name."""

from dataclasses import replace
from pathlib import PurePosixPath

from flatcurve.core.measures import MEASURES, Measure
from flatcurve.data.dataset import folded
from flatcurve.data.reading.columns.counts import SECONDARY
from flatcurve.data.reading.options import Guess, Question, ReadOptions
from flatcurve.data.reading.tables.table import Origin, Table
from flatcurve.data.reading.vocabulary import Meaning, meaning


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
    for name in names:
        # "hospital_data" and "imported_file" say where a file is from, not what it counts.
        words = meaning(name)
        vague = {"imported"} if words.has("arrivals") else {"imported", "hospital"}
        if (words := replace(words, tags=words.tags - vague)).measure:
            return name, words
    return None


def table_measure(table: Table, options: ReadOptions, guess: Guess) -> Measure:
    origin = table.origins[0]
    measure = stated_measure(origin, options) or ("active" if options.counts == "active" else None)
    if measure is None:
        name, words = hint_in_name(origin) or ("", meaning(""))
        named = words.tags & {*MEASURES} - {"cases"}
        named -= {"active"} if named & {*SECONDARY} else set()
        if len(named) > 1 or (named - {"active", "hospitalised"} and "cases" in name.lower()):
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
