"""Outcomes as text, for the page and the command line alike."""

import math

from flatcurve.inference.quantiles import Band, Estimate
from flatcurve.inference.scenarios.outcomes import BASELINE, Comparison, Outcome
from flatcurve.inference.scenarios.outlook import wording as outlook
from flatcurve.inference.scenarios.present import PresentBaseline
from flatcurve.inference.scenarios.scenario import FitCalendar
from flatcurve.inference.wording import MISSING

Cell = tuple[str, str]  # a figure, and its 95% interval if it has one


def people(estimate: Estimate) -> Cell:
    """A count to its interval's second digit, but never to fewer than two digits."""
    median, low, high = estimate.median, estimate.q025, estimate.q975
    if median is None:
        return MISSING, ""
    width = abs(median) / 10 if low is None or high is None else high - low

    def text(value: float) -> str:
        places = 1 - math.floor(math.log10(max(min(abs(value), width), 10)))
        return f"{round(value, places) + 0.0:,.0f}".replace("-", "−")

    if low is None or high is None or low == high:
        return text(median), ""
    return text(median), f"{text(low)} to {text(high)}"


def _peak_date(outcome: Outcome, calendar: FitCalendar, last: int) -> Cell:
    def text(day: float) -> str:
        words = calendar.in_words(day)
        if calendar.dated:
            number, month, year = words.split()
            words = f"{number} {month[:3]} {year}"
        return f"{words} or later" if day >= last - 1 else words

    day = outcome.peak_day
    if day.median is None:
        return MISSING, ""
    if day.q025 is None or day.q975 is None or day.q025 == day.q975:
        return text(day.median), ""
    interval = f"{text(day.q025)} to {text(day.q975)}"
    year = f" {calendar.text(day.median)[:4]}"
    if calendar.dated and interval.count(year) == 2:
        interval = interval.replace(year, "")
    return text(day.median), interval


def _chance(share: Estimate) -> Cell:
    if share.median is None:
        return MISSING, ""
    if share.q025 is None or share.q975 is None:
        return "Yes" if share.median else "No", ""
    return f"{share.median:.0%}", f"{share.q025:.0%} to {share.q975:.0%}"


def columns(comparison: Comparison) -> list[str]:
    if isinstance(comparison.baseline, PresentBaseline):
        return outlook.columns(comparison.baseline, comparison)
    label = comparison.baseline.watchable[comparison.watch]
    names = [f"Peak: {label[:1].lower()}{label[1:]}", "Peak date", "Total cases", "Cases averted"]
    if comparison.capacity is None:
        return names
    exceeds = "Chance of exceeding" if len(comparison.baseline.draws) > 1 else "Exceeds"
    return [*names, f"{exceeds} {comparison.capacity:,.10g}"]


def cells(comparison: Comparison, outcome: Outcome) -> list[Cell]:
    if isinstance(comparison.baseline, PresentBaseline):
        return outlook.cells(comparison.baseline, comparison, outcome)
    found = [
        people(outcome.peak),
        _peak_date(outcome, comparison.baseline.calendar, comparison.days),
        people(outcome.total_cases),
        (MISSING, "") if outcome.scenario is BASELINE else people(outcome.cases_averted),
    ]
    return found if comparison.capacity is None else [*found, _chance(outcome.over_capacity)]


def headline(comparison: Comparison, outcome: Outcome) -> str:
    """One scenario against the baseline, in a sentence."""
    if isinstance(comparison.baseline, PresentBaseline):
        return outlook.headline(comparison.baseline, comparison, outcome)
    calendar, scenario = comparison.baseline.calendar, outcome.scenario
    if not (scenario.contacts or scenario.isolation):
        return "With no change, the outbreak is the same as the baseline."
    peak, before = people(outcome.peak)[0], people(comparison.outcomes[0].peak)[0]
    label = comparison.baseline.watchable[comparison.watch].lower()
    moved = f"stays near {peak}" if peak == before else f"goes from about {before} to {peak}"
    opening = "In the model alone, with" if comparison.baseline.result.misses_the_end else "With"
    words = f"{opening} {scenario.in_words(calendar)}, the model's peak ({label}) {moved}"
    averted = outcome.cases_averted
    if averted.median is None:
        return f"{words}."
    by = f"by {calendar.in_words(comparison.days)}"
    if abs(averted.median) < 0.5 or (averted.q025 or 0) < 0 < (averted.q975 or 0):
        return f"{words}, with no clear change in the total of cases {by}."
    if averted.median < 0:
        low, high = (None if q is None else -q for q in (averted.q975, averted.q025))
        amount, interval = people(Band(median=-averted.median, q025=low, q975=high))
    else:
        amount, interval = people(averted)
    cases = f"{'more' if averted.median < 0 else 'fewer'} case{'s' * (amount != '1')}"
    return f"{words}, with about {amount} {cases} {by}{f' (95%: {interval})' if interval else ''}."
