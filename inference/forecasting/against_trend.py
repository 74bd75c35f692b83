"""Where a region's trend and its forecast seem to disagree, say why."""

from flatcurve.inference.forecasting.forecast import Forecast
from flatcurve.inference.renewal.now import Situation

_FEW = 5  # counts, which keep a ratio of small medians near 1
_NOTABLE = 1.5  # the factor by which the present pace must part from the forecast


def against_the_trend(today: Situation, made: Forecast) -> str:
    """A remark where the forecast keeps under half of the present pace, and otherwise nothing."""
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
