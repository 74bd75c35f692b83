"""Where a region's trend and its forecast seem to disagree, say why."""

from dataclasses import replace
from datetime import timedelta

from flatcurve.components.forecast.panel import rough
from flatcurve.components.forecast.request import Request, in_words
from flatcurve.core.errors import InputError
from flatcurve.inference.counts.reports import WEEK
from flatcurve.inference.forecasting.forecast import Forecast
from flatcurve.inference.forecasting.network.peers import Peers
from flatcurve.inference.renewal.now import Situation
from flatcurve.inference.renewal.regions import RegionRt

_FEW = 5  # counts, which keep a ratio of small medians near 1
_NOTABLE = 1.5  # the factor by which the present pace must part from the forecast


def against_the_trend(today: Situation, made: Forecast) -> str:
    """Empty unless the forecast keeps under half of the present pace."""
    weeks = made.weekly.whole_weeks()
    days = today.doubling_time or today.halving_time
    if not days or len(weeks.days_ahead) < 2:
        return ""
    sign = 1 if today.doubling_time else -1
    first, last = weeks.at(0.5)[[0, -1]] + _FEW
    at_this_pace = 2 ** ((weeks.days_ahead[-1] - weeks.days_ahead[0]) / days)
    foreseen = (last / first) ** sign
    if foreseen**2 > at_this_pace or at_this_pace < _NOTABLE * foreseen:
        return ""
    if sign < 0:
        if first < 3 * _FEW:  # there is little left to fall
            return ""
        return (
            "Infections are falling faster than this forecast does. It allows for the fall to "
            "slow. If the present pace holds, counts will lie in the lower part of its bands."
        )
    others = ", and draws on the other regions" * (made.regions > 1)
    return (
        f"Infections are growing faster than this forecast does. It expects waves to slow and "
        f"turn{others}. If the present pace holds, counts will reach the top of its bands, or "
        "pass it."
    )


def if_complete(request: Request, found: RegionRt, peers: Peers | None) -> str:
    """The other reading of a drop that the regions share."""
    words = "This forecast leaves out the last week, since it may be incomplete."
    try:
        made = replace(request, incomplete_days="0").forecast(found.observations, peers)
    except InputError:
        return words
    low, median, high = map(rough, made.weekly.at([0.05, 0.5, 0.95])[0])
    when = in_words(found.observations, made.reference_date + timedelta(WEEK))
    return (
        f"{words} If it is complete, expect about {median} ({low} to {high}) in the 7 days to "
        f"{when}."
    )
