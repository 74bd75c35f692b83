"""Decide what the last counts are worth. Rt, forecasts and fits all start from this."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.data.text import counted
from flatcurve.inference.counts.endings import suspect_days
from flatcurve.inference.counts.reports import WEEK, Reports
from flatcurve.inference.counts.shared_drop import SHARED_DROP

MOST_INCOMPLETE_DAYS = 365
REAL_DROP = 0.3  # the chance that a suspect ending is a real fall, about as in published counts
NEARLY_COMPLETE = 0.95  # of a count's final value, to be fitted or scored as it stands
FILLING = 0.97  # a count with less than this share of its final value is worth a note


@dataclass(frozen=True)
class Ending:
    published: Reports
    sound: Reports  # without those that are incomplete by an unknown amount
    suspect: bool  # they were noticed, not declared, so the drop may yet be real
    shared: bool = False  # they were noticed only beside the other regions'

    @property
    def days_left_out(self) -> int:
        """The days from the start of the first report that is left out to the end."""
        if len(self.sound) == len(self.published):
            return 0
        return self.published.last_day - self.published[len(self.sound) :].first_day + 1

    @property
    def final(self) -> Reports:
        """The sound reports before the first that is still filling in."""
        filling = np.flatnonzero(self.sound.reported < NEARLY_COMPLETE)
        return self.sound[: filling[0]] if len(filling) else self.sound

    def notices(self, dated: bool) -> dict[str, str]:
        """What to say of the last counts, each under a heading of a word or two."""
        notes, left_out = {}, len(self.published) - len(self.sound)
        which = "count" if left_out == 1 else f"{left_out} counts"
        if self.shared:
            notes["May be incomplete"] = SHARED_DROP
        elif self.suspect:
            since = date.fromordinal(self.published.last_day - self.days_left_out + 1)
            notes["May be incomplete"] = (
                f"The last {which}{f', from {since},' * dated} fell suddenly and may be "
                "incomplete, as with late reports, part of a week or a holiday. Counts alone "
                "cannot show whether that fall is real, so the bands allow for both."
            )
        elif left_out:
            notes["Days left out"] = (
                f"The last {which} {'is' if left_out == 1 else 'are'} left out, since the last "
                f"{counted(self.days_left_out, 'day')} are given as incomplete."
            )
        if len(self.sound) and abs(np.log(share := self.sound.reported[-1])) > -np.log(FILLING):
            unit = "week" if self.sound.spans[-1] == WEEK else "count"
            size = f"about {share:.0%}" if share > 0.01 else "almost none"
            notes["Nowcast"] = (
                f"The last counts are nowcast, since they are still being revised: so far, the "
                f"latest {unit} usually stands at {size} of its final value."
            )
        return notes


def check_incomplete_days(days: int | None) -> None:
    if days is not None and not 0 <= days <= MOST_INCOMPLETE_DAYS:
        raise InputError(
            f"The incomplete days must number from 0 to {MOST_INCOMPLETE_DAYS}, not {days}."
        )


def judge_ending(
    reports: Reports, incomplete_days: int | None = None, shared_drop: bool = False
) -> Ending:
    """Part the sound reports from the last ones, which may be incomplete.

    With `incomplete_days`, 0 included, the user's word is taken and nothing is looked for.
    `shared_drop` says that the last week is short in most regions at once.
    """
    check_incomplete_days(incomplete_days)
    days = suspect_days(reports) if incomplete_days is None else incomplete_days
    if shared_drop and incomplete_days is None and not days and len(reports) > 1:
        return Ending(reports, reports[:-1], suspect=True, shared=True)
    sound = reports[reports.ends <= reports.last_day - days] if len(reports) else reports
    return Ending(reports, sound, suspect=incomplete_days is None and days > 0)
