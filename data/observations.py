"""The one form that counts take once they are read, whatever file they came from."""

from typing import Literal

from pydantic import Field

from flatcurve.measures import Measure
from flatcurve.values import DateArray, FloatArray, Value

TEST_DATA = "simulated-test"  # stands for the data set of a fit whose data were made for it


class Series(Value):
    """One measure of one region. A date with no value is absent, never zero."""

    dates: DateArray  # ascending and distinct; a week is dated by its last day
    total: FloatArray  # running total, or the current count for `active`; never NaN
    new: FloatArray  # NaN for `active`, and on the first date of a series of totals
    counts: Literal["total", "new", "active"] = "total"  # what the source gave
    # The days that each of the source's new counts covers. Where two dates of such a series lie
    # further apart than this, the days between were not observed and `total` leaves them out.
    # None means that each count covers all the days since the date before it.
    period: int | None = 1


class Observations(Value):
    """All that is known of one region. A stored fit keeps its own copy."""

    region: str
    series: dict[Measure, Series]
    population: float | None = None
    source: str = ""  # the data set's title, or the files' names
    credit: str = ""
    notices: tuple[str, ...] = ()
    dated: bool = True  # False where the source had only day numbers, so the dates are nominal
    simulated: bool = False
    truth: dict[str, float] = Field(default_factory=dict)  # what simulated counts were made from
    truth_model: str | None = None  # the model that those values belong to
