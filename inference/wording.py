"""Numbers and results in words, with no more digits than the uncertainty supports."""

import math
from collections.abc import Sequence
from datetime import date, timedelta

from flatcurve.inference.quantiles import Estimate

MISSING = "–"


def listed(words: Sequence[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def _to_places(value: float, places: int) -> str:
    return f"{round(value, places) + 0.0:,.{max(places, 0)}f}"


def figure(value: float | None, digits: int = 3) -> str:
    if value is None or not math.isfinite(value):
        return MISSING
    if value == 0 or not 1e-5 < abs(value) < 1e15:
        return f"{value:.{digits}g}"
    places = digits - 1 - math.floor(math.log10(abs(value)))
    return _to_places(value, min(places, 0) if value == round(value) else places)


def setting(value: float) -> str:
    """A value that was given: as it was typed, or to three digits if it was worked out."""
    if not 1e-5 < abs(value) < 1e15:
        return f"{value:.3g}"
    if abs(value) >= 1000:
        return f"{value:,.0f}"
    return f"{value:g}" if float(f"{value:.4g}") == value else f"{float(f'{value:.3g}'):,g}"


def mid_sentence(label: str) -> str:
    is_a_word = label[1:2].islower() and label[1:3].rstrip().isalpha()
    return label[0].lower() + label[1:] if is_a_word and label[:3].rstrip() != "Rt" else label


def rounded(estimate: Estimate) -> tuple[str, str, str]:
    """The median and the 95% interval, to the second digit of the interval's width."""
    median, low, high = estimate.median, estimate.q025, estimate.q975
    if median is None or low is None or high is None or high <= low:
        return figure(median, 4), figure(low, 4), figure(high, 4)
    places = 1 - math.floor(math.log10(high - low))

    def text(value: float) -> str:
        # The low end of a skewed interval keeps two digits of its own, so that it is never 0.
        if 0 < abs(value) < 10.0 ** (1 - places) and low > 0:
            return figure(value, 2)
        return _to_places(value, min(places, 0) if all(v % 1 == 0 for v in (low, high)) else places)

    return text(median), text(low), text(high)


def with_interval(estimate: Estimate) -> str:
    median, low, high = rounded(estimate)
    return median if estimate.q025 is None else f"{median} (95%: {low} to {high})"


def log_likelihood_in_words(value: float, error: float | None) -> str:
    """A log-likelihood with its Monte Carlo error, and no digit that this makes meaningless."""
    if error is None:
        return f"about {_to_places(value, 0)}"
    places = 2 if error < 0.2 else 1 if error < 10 else 0
    return f"{_to_places(value, places)} ± {_to_places(error, places)}"


def chance_in_words(chance: float) -> str:
    """A chance in per cent. No model is sure enough for 0% or 100%."""
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"


def day_in_words(day_zero: date, day: float, dated: bool) -> str:
    if not dated:
        return f"day {day:.0f}"
    when = day_zero + timedelta(days=round(day))
    return f"{when.day} {when:%B %Y}"


def days_in_words(day_zero: date, first: int, last: int, dated: bool) -> str:
    """A span of days, such as "from 3 March to 9 March 2020", or "on day 4"."""
    start, end = (day_in_words(day_zero, day, dated) for day in (first, last))
    if dated and start[-5:] == end[-5:]:
        start = start[:-5]
    return f"on {end}" if first == last else f"from {start} to {end}"
