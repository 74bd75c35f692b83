"""The round that some counts belong to, the days or weeks that it asks for, and when it closes."""

from datetime import UTC, date, datetime, timedelta, timezone
from typing import NamedTuple

import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.core.measures import Measure
from flatcurve.data.dataset import Dataset
from flatcurve.data.text import counted, quoted
from flatcurve.inference.counts.reports import WEEK
from flatcurve.inference.forecasting.paths import LONGEST_DAYS
from flatcurve.inference.forecasting.submission.targets import HubTarget
from flatcurve.inference.forecasting.submission.tasks import as_date
from flatcurve.inference.wording import listed

# For a hub whose zone is not known, so that no open round is refused.
_ANYWHERE_ON_EARTH = timezone(timedelta(hours=-12), "every time zone")


class Step(NamedTuple):
    """One day or week to forecast."""

    horizon: int | None  # None where the hub goes by dates alone
    end: date
    required: bool

    def __str__(self) -> str:
        return str(self.end) if self.horizon is None else f"horizon {self.horizon}"


def in_words(steps: list[Step]) -> str:
    first, last = steps[0], steps[-1]
    if len(steps) == 1:
        return str(first)
    if first.horizon is None or last.horizon is None:
        return f"{counted(len(steps), 'date')} from {first} to {last}"
    if len(steps) > 2 and last.horizon - first.horizon < len(steps):
        return f"horizons {first.horizon} to {last.horizon}"
    return f"horizons {listed([str(step.horizon) for step in steps])}"


def last_count(dataset: Dataset, measure: Measure, cutoff: date | None) -> date:
    """The last count's date in any region, so that the round does not depend on those printed."""
    if not dataset.dated:
        raise InputError(f"{dataset.title} has day numbers and no dates, and a hub needs dates.")
    dates = np.concatenate([panel.dates for panel in dataset.panels if panel.measure == measure])
    if cutoff and cutoff < (first := dates.min().item()):
        raise InputError(
            f"{dataset.title} has no {measure} up to {cutoff}. The first count is from {first}."
        )
    return dates[dates <= np.datetime64(cutoff or date.max)].max().item()


def origins_after(target: HubTarget, last: date, cutoff: date | None) -> list[date]:
    """The dates of the rounds in the week after the last count.

    A cutoff stands for today, so a round before it has closed, even if the counts are late.
    Where the horizons start from 1, the last count may be from the round's own date.
    """
    horizons = [int(text) for text in target.task.values("horizon").taken]
    wait = 0 if horizons and 0 not in horizons else 1
    earliest = max(last.toordinal() + wait, (cutoff or last).toordinal())
    return [day for day in target.origins if 0 <= day.toordinal() - earliest < WEEK]


def no_round(targets: list[HubTarget], last: date, cutoff: date | None) -> InputError:
    origins = sorted({day for target in targets for day in target.origins})
    today = max(last, cutoff or last)
    before, after = [d for d in origins if d <= today], [d for d in origins if d > today]
    nearest = [*before[-1:], *after[:1]]
    which = "nearest are" if before and after else "last is" if before else "first is"
    wanted = ""
    if len({day.weekday() for day in origins}) == 1:
        wait = (origins[0] - today).days % WEEK or (WEEK if today == last else 0)
        wanted = f" of {today + timedelta(wait)},"
    return InputError(
        f"The hub has no round{wanted} in the week after "
        f"{f'the last count, of {last}' if today == last else today}. Its {which} "
        f"{' and '.join(map(str, nearest))}. Choose other counts with --end, or use the hub's "
        "latest task file."
    )


def steps_of(target: HubTarget, origin: date, last: date) -> tuple[list[Step], list[str]]:
    """The steps to write, and notices of those that the hub takes and will not get."""
    steps, notices = _asked(target, origin), []
    wanted = [step for step in steps if step.end >= origin or step.required]
    taken = [set(target.task.values(column).taken) for column in target.date_columns]
    unlisted = {s for s in wanted if not all(str(s.end) in dates for dates in taken)}
    past = {s for s in wanted if s.end <= last}
    far = {s for s in wanted if (s.end - last).days > LONGEST_DAYS}
    faults = {
        "its task file does not list {dates} as a target date": unlisted,
        f"a forecast starts after the last count, of {last}": past,
        f"a forecast reaches only {LONGEST_DAYS} days past the last count, of {last}": far,
    }
    for words, at_fault in faults.items():
        if not (lost := [step for step in wanted if step in at_fault]):
            continue
        wanted = [step for step in wanted if step not in at_fault]
        reason = words.format(dates=quoted((str(step.end) for step in lost), 4))
        if required := [step for step in lost if step.required]:
            raise InputError(f"The hub requires {in_words(required)}, but {reason}.")
        if not wanted:
            raise InputError(f"The hub's round of {origin} takes {in_words(lost)}, but {reason}.")
        notices.append(f"Left out: {in_words(lost)}, which the hub takes, since {reason}.")
    if not wanted:
        raise InputError(f"The hub's round of {origin} asks for nothing on or after that date.")
    written = {str(step.end) for step in wanted}
    for column in target.date_columns:
        if unmet := [day for day in target.task.values(column).required if day not in written]:
            raise InputError(
                f"The hub requires the target date {quoted(unmet)}, which no horizon from "
                f"{origin} gives."
            )
    return wanted, notices


def _asked(target: HubTarget, origin: date) -> list[Step]:
    required_dates = {day for c in target.date_columns for day in target.task.values(c).required}
    horizons = target.task.values("horizon")
    if not horizons.taken:
        dates = sorted(target.task.values(target.date_columns[0]).taken)
        return [Step(None, date.fromisoformat(day), day in required_dates) for day in dates]
    required = set(map(int, horizons.required))
    ends = {h: origin + timedelta(h * target.step) for h in sorted(map(int, horizons.taken))}
    return [Step(h, end, h in required or str(end) in required_dates) for h, end in ends.items()]


def now() -> datetime:
    return datetime.now(UTC)


def _stated_deadline(target: HubTarget, origin: date) -> date | None:
    if (due := target.round.submissions_due) is None:
        return None
    if isinstance(due.end, date):
        return due.end
    anchor = as_date(target.fixed_cells(origin).get(due.relative_to, "")) or origin
    return anchor + timedelta(due.end)


def is_closed(target: HubTarget, origin: date, last: date) -> bool:
    """Whether the round's last day has ended in the hub's time zone.

    A round with no stated deadline is over once a week has passed since the `last` count.
    """
    deadline = _stated_deadline(target, origin) or max(origin, last + timedelta(WEEK))
    return now().astimezone(target.hub.timezone or _ANYWHERE_ON_EARTH).date() > deadline


def closed_round(target: HubTarget, origin: date, last: date) -> InputError:
    if deadline := _stated_deadline(target, origin):
        cause = f"closed at the end of {deadline} ({target.hub.timezone or _ANYWHERE_ON_EARTH})"
    else:
        cause = "has passed (the task file gives no deadline)"
    return InputError(
        f"The counts end on {last}, and their round, of {origin}, {cause}. Try again when newer "
        f"counts are published. To write that round all the same, add "
        f"--end {max(last, min(deadline or origin, origin))}."
    )
