"""Dates that lie years from all the others, as a mistyped year does."""

import numpy as np

from flatcurve.data.reading.options import Guess
from flatcurve.data.reading.tables.table import Mask, Table
from flatcurve.data.series import Dates
from flatcurve.data.text import counted

GAP_DAYS = 300


def outlier_rows(table: Table, dates: Dates, usable: Mask, guess: Guess) -> Mask:
    """Return the few rows whose date or two lie far before or after all the rest. Anything else
    that follows a long gap is kept, with a notice."""
    days, rows = np.unique(dates[usable], return_counts=True)
    steps = np.diff(days).astype(int)
    outliers = np.zeros(len(dates), dtype=bool)
    if not len(steps) or steps.max() <= GAP_DAYS:
        return outliers
    clusters = np.split(np.arange(len(days)), np.flatnonzero(steps > GAP_DAYS) + 1)
    few = max(1, 0.05 * rows.sum())
    # A spreadsheet may write one date, such as 1900-01-01, for every case that has none.
    most = [0, max(few, rows.sum() / 4), few]
    main = [c for c in clusters if len(c) > 2 or rows[c].sum() > most[len(c)]]
    if main:
        first, last = main[0][0], main[-1][-1]
        reach = 2 * steps[first:last].max(initial=0)
        outliers = usable & ((dates < days[first] - reach) | (dates > days[last] + reach))
    many = len(np.unique(dates[outliers])) > max(2, few)
    if not outliers.any() or many or rows.sum() - outliers.sum() < 3:
        before, after = days[np.argmax(steps) :][:2]
        guess.note(f"No date lies between {before} and {after}. Check for a mistyped year.")
        return np.zeros(len(dates), dtype=bool)
    row = int(np.argmax(outliers))
    count = int(outliers.sum())
    guess.note(
        f"{counted(count, 'row')} set aside, {'at' if count == 1 else 'from'} row "
        f"{table.row_numbers[row]}: its date, {dates[row]}, lies far from the others, which run "
        f"from {days[first]} to {days[last]}. Check for a mistyped year."
    )
    return outliers
