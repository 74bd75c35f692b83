"""Count the rows of a line list by date. It lists every case, so a day without one is a zero."""

import numpy as np
import pandas as pd

from data.reading import limits
from data.reading.interpret import Roles
from data.reading.options import Guess, NoCounts, ReadOptions
from data.reading.timeline import date_columns, read_dates
from flatcurve.measures import Measure


def tally(
    rows: pd.DataFrame, roles: Roles, options: ReadOptions, guess: Guess
) -> dict[Measure, pd.DataFrame]:
    """`rows` has the place and the day of each of the table's rows."""
    table, timeline = roles.table, roles.timeline
    if not roles.usable.any():
        raise NoCounts(f"{table.name} has no row with a date.")
    guess.note(f"Each row is counted as one case, on its '{timeline.parts[-1].header}'.")
    events: dict[Measure, pd.DataFrame] = {"cases": rows[roles.usable]}
    alike = ReadOptions(dates=guess.dates or options.dates, year=options.year)
    for column in date_columns(table) if timeline.dated and not timeline.weekly else []:
        measure = column.meaning.measure
        # A patient who died is discharged too, so only a date of death is safe to count.
        if measure != "deaths" or measure in events or column in timeline.parts:
            continue
        if options.columns.get(measure) != "":
            dates = read_dates(table, column, [column], "date", alike, Guess("")).dates
            events[measure] = rows.assign(day=dates.astype(np.int64))[~np.isnat(dates)]
            guess.columns[measure] = [column.header]
            guess.note(f"Deaths are counted by '{column.header}'.")
    firsts = pd.concat(events.values()).groupby("place")["day"].min()
    last = max(int(frame["day"].max()) for frame in events.values())
    step = 7 if timeline.weekly else 1
    sizes = ((last - firsts) // step + 1).to_numpy()
    limits.check(int(sizes.sum()), limits.COUNTS, table.name, "counts")
    days = firsts.repeat(sizes).reset_index()
    days["day"] += step * days.groupby("place").cumcount()
    every = pd.MultiIndex.from_frame(days)
    return {
        measure: days.assign(
            origin=0,
            value=frame.groupby(["place", "day"])
            .size()
            .reindex(every, fill_value=0)
            .to_numpy(float),
        )
        for measure, frame in events.items()
    }
