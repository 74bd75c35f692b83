"""How a region's recent counts were read, where that bears on its Rt."""

from datetime import date

from flatcurve.core.measures import Measure
from flatcurve.data.text import counted, figure
from flatcurve.inference.counts.incomplete import Ending
from flatcurve.inference.counts.irregular import merge_catch_ups
from flatcurve.inference.counts.reports import WEEK, Reports
from flatcurve.inference.renewal.result import FEWEST_COUNTS, RtEstimate


def reading_notices(
    ending: Ending, estimate: RtEstimate, measure: Measure, latest: date, dated: bool
) -> dict[str, str]:
    """By heading. `latest` is the date that the other regions have reached."""
    reports, notes = ending.published, {}

    def when(day: int) -> str:
        if dated:
            return f"on {date.fromordinal(day)}"
        return f"{counted(reports.last_day - day, 'day')} before the end"

    if (behind := latest.toordinal() - reports.last_day) >= reports.spacing + 2:
        notes["Behind"] = (
            f"The last count is {counted(behind, 'day')} older than the latest in the data."
        )
    silent = len(ending.sound) and ending.sound.last_day - _last_counted(ending.sound)
    if silent:
        notes["No reports"] = (
            f"No {measure} were reported for the last {counted(silent, 'day')}. That is read "
            "as a pause in reporting, not as a fall."
        )
    elif not estimate.informed[-1]:
        notes["Too few counts"] = (
            f"Rt needs at least {FEWEST_COUNTS} recent {measure}, in more than one report, and "
            "a week of counts."
        )
    recent = reports.last_day - 2 * max(WEEK, reports.spacing)
    odd = estimate.backlogs[estimate.backlogs.ends > recent]
    if len(odd):
        notes["Outlier"] = (
            f"The count of {figure(odd.counts[-1])} {when(odd.last_day)} is far from those "
            "around it, as with a backlog or a holiday, and is left out."
        )
    corrected = reports[(reports.ends > recent) & (reports.counts < 0)]
    if len(corrected):
        notes["Correction"] = (
            f"The total was corrected down by {figure(-corrected.counts[-1])} "
            f"{when(corrected.last_day)}, which is left out."
        )
    if (reports.counts[-WEEK:] % 1 != 0).any():
        notes["Not counts"] = (
            "Some counts are not whole numbers. The bands are for counts, not rates."
        )
    return notes


def _last_counted(reports: Reports) -> int:
    """The last day before any zeros that are too sudden to be true."""
    believed = merge_catch_ups(reports)
    silent = len(believed) and reports.counts[-1] == 0
    return believed.last_day if silent else reports.last_day
