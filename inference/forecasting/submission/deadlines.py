"""When a hub's round closes."""

from datetime import UTC, date, datetime, timedelta, timezone

from flatcurve.core.errors import InputError
from flatcurve.inference.counts.reports import WEEK
from flatcurve.inference.forecasting.submission.targets import HubTarget
from flatcurve.inference.forecasting.submission.tasks import Hub, as_date

# For a hub whose zone is not known, so that no open round is refused.
_ANYWHERE_ON_EARTH = timezone(timedelta(hours=-12), "every time zone")


def now() -> datetime:
    return datetime.now(UTC)


def _today(hub: Hub) -> date:
    return now().astimezone(hub.timezone or _ANYWHERE_ON_EARTH).date()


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
    return _today(target.hub) > deadline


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
