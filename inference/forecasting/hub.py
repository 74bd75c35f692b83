"""A forecast in the hubverse's quantile format."""

import csv
import io
from datetime import timedelta

from data.text import spreadsheet_cell
from inference.counts.reports import WEEK
from inference.forecasting.forecast import LEVELS, Forecast

COLUMNS = (
    "reference_date",
    "target",
    "horizon",
    "location",
    "target_end_date",
    "output_type",
    "output_type_id",
    "value",
)
DAILY_TARGET, WEEKLY_TARGET = "day inc case", "wk inc case"


def hub_csv(*forecasts: Forecast) -> str:
    """A horizon counts in its target's own unit: days, or weeks."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    for one in forecasts:
        targets = ((DAILY_TARGET, one.daily, 1), (WEEKLY_TARGET, one.weekly.whole_weeks(), WEEK))
        for target, fan, unit in targets:
            if fan is None:
                continue
            for ahead, values in zip(fan.days_ahead.tolist(), fan.quantiles, strict=True):
                end = one.reference_date + timedelta(ahead)
                task = (
                    one.reference_date,
                    target,
                    ahead // unit,
                    spreadsheet_cell(one.region),
                    end,
                )
                writer.writerows(
                    (*task, "quantile", f"{level:g}", f"{value:.0f}")
                    for level, value in zip(LEVELS, values, strict=True)
                )
    return text.getvalue()
