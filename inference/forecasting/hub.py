"""A forecast in the hubverse's quantile format."""

import io
from collections.abc import Iterable, Iterator
from datetime import timedelta

from flatcurve.data.text import write_csv
from flatcurve.inference.counts.reports import WEEK
from flatcurve.inference.forecasting.forecast import LEVELS, Forecast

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
    write_csv(text := io.StringIO(), COLUMNS, rows(forecasts))
    return text.getvalue()


def rows(forecasts: Iterable[Forecast]) -> Iterator[tuple[object, ...]]:
    """A row for each quantile, under COLUMNS. A horizon is in its target's unit: days or weeks."""
    for made in forecasts:
        weekly = made.weekly.whole_weeks()
        for target, fan, unit in ((DAILY_TARGET, made.daily, 1), (WEEKLY_TARGET, weekly, WEEK)):
            if fan is None:
                continue
            for ahead, values in zip(fan.days_ahead.tolist(), fan.at(LEVELS), strict=True):
                end = str(made.reference_date + timedelta(ahead))
                task = (str(made.reference_date), target, ahead // unit, made.region, end)
                for level, value in zip(LEVELS, values, strict=True):
                    yield *task, "quantile", round(float(level), 3), round(value)
