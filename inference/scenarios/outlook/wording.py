"""The future in words. Its ranges are wide, so they hold 90% of runs, and have two digits."""

import math
import re

from flatcurve.inference.quantiles import Band, Estimate
from flatcurve.inference.scenarios.outcomes import BASELINE, Comparison, Outcome
from flatcurve.inference.scenarios.outlook.capacity import RISK, SmallestCut
from flatcurve.inference.scenarios.outlook.forecast_check import ForecastCheck
from flatcurve.inference.scenarios.present import PresentBaseline
from flatcurve.inference.scenarios.scenario import FitCalendar, Scenario
from flatcurve.inference.wording import MISSING, chance_in_words

_SOON = 3  # days, within which a peak is the present level
_VAGUE = 100  # a range whose ends differ by this factor has no middle worth stating
_FAR, _FEW = 2, 5  # medians this many times apart, with a few added, are not said to agree
_SOME = 0.2  # of the runs


def rough(count: float, ceiling: float = math.inf) -> str:
    if abs(count) > ceiling:
        return f"over {ceiling:,.0f}"
    count = float(f"{count:.2g}") + 0.0
    words = f"{count / 1e6:,g} million" if abs(count) >= 1e6 else f"{round(count):,}"
    return words.replace("-", "−")


def chance(share: float) -> str:
    if RISK - 0.005 <= share < RISK:  # rounding must not contradict the smallest cut
        return f"just under {RISK:.0%}"
    return chance_in_words(share)


def _quantiles(found: Estimate) -> tuple[float, float, float]:
    return found.q05 or 0, found.median or 0, found.q95 or 0


def _cell(found: Estimate, ceiling: float) -> tuple[str, str]:
    if found.median is None:
        return MISSING, ""
    low, median, high = (rough(value, ceiling) for value in _quantiles(found))
    return median, "" if low == high else f"{low} to {high}"


def _amount(found: Estimate, ceiling: float) -> str:
    (low, median, high), (middle, span) = _quantiles(found), _cell(found, ceiling)
    if median > ceiling:
        return middle
    if high > _VAGUE * max(low, 1) and low >= 0:
        return f"anywhere from {span}"
    return f"about {middle} (90%: {span})" if span else f"about {middle}"


def _date(baseline: PresentBaseline, day: float) -> str:
    """A day in words, without its year, which the horizon's date gives."""
    words = baseline.calendar.in_words(day)
    return words[:-5] if baseline.calendar.dated else words


def _averted(baseline: PresentBaseline, comparison: Comparison, outcome: Outcome) -> Estimate:
    """The counts averted, or none if they are set against an outbreak that nothing can end."""
    unchanged = comparison.outcomes[0].peak.median or 0
    if max(unchanged, outcome.peak.median or 0) > baseline.ceiling(comparison.watch):
        return Band()
    return outcome.admissions_averted if baseline.counted == "admissions" else outcome.cases_averted


def _total_ceiling(baseline: PresentBaseline, comparison: Comparison) -> float:
    if (curve := f"new-{baseline.counted}") not in baseline.watchable:
        return math.inf
    days = comparison.days - baseline.calendar.last_day
    return float(f"{baseline.ceiling(curve) * days / 3:.1g}")


def columns(baseline: PresentBaseline, comparison: Comparison) -> list[str]:
    label, counted = baseline.watchable[comparison.watch].lower(), baseline.counted_as.capitalize()
    names = [f"Peak: {label}", "Peak date", f"{counted} to come", f"{counted} averted"]
    if comparison.capacity is None:
        return names
    return [*names, f"Chance of passing {comparison.capacity:,.10g}"]


def cells(
    baseline: PresentBaseline, comparison: Comparison, outcome: Outcome
) -> list[tuple[str, str]]:
    def when(day: float) -> str:
        return "now" if _is_now(baseline, comparison, outcome, day) else _date(baseline, day)

    early, day, late = _quantiles(outcome.peak_day)
    latest = "still rising" if outcome.rising > 0.05 else when(late)
    date = when(day).capitalize() if when(day) == "now" else when(day)
    dates = date, "" if when(early) == latest else f"{when(early)} to {latest}"
    if date != "Now" and _is_undated(baseline, comparison, outcome):
        dates = "Unclear", dates[1]
    if outcome.rising >= 0.5:
        dates = "Still rising", f"on {_date(baseline, comparison.days)}"
    total = outcome.total_admissions if baseline.counted == "admissions" else outcome.total_cases
    averted = _averted(baseline, comparison, outcome)
    most = _total_ceiling(baseline, comparison)
    found = [
        _cell(outcome.peak, baseline.ceiling(comparison.watch)),
        dates,
        _cell(total, most),
        (MISSING, "") if outcome.scenario is BASELINE else _cell(averted, most),
    ]
    share = outcome.over_capacity.median
    return found if share is None else [*found, (chance(share), "")]


def _this_year(calendar: FitCalendar, words: str) -> str:
    """The words without the last fitted day's year."""
    year = calendar.text(calendar.last_day)[:4]
    return re.sub(rf"(?<=[a-z]) {year}\b", "", words) if calendar.dated else words


def headline(
    baseline: PresentBaseline, comparison: Comparison, outcome: Outcome, example: bool = False
) -> str:
    """A scenario's outcome in a sentence or two. With `example`, the capacity is called one."""
    scenario, end = outcome.scenario, baseline.calendar.in_words(comparison.days)
    label, opening = baseline.watchable[comparison.watch].lower(), "With no change"
    if changed := bool(scenario.contacts or scenario.isolation):
        opening = f"With {_this_year(baseline.calendar, scenario.in_words(baseline.calendar))}"
    course = _course(baseline, comparison, outcome)
    if comparison.capacity is None:
        words = f"{opening}, {label} {course}."
    else:
        line = f"{'the example capacity of ' * example}{comparison.capacity:,.10g}"
        risk = f"the chance that {label} pass {line} by {end} is "
        risk += chance(outcome.over_capacity.median or 0)
        if baseline.level(comparison.watch) > comparison.capacity:
            risk = f"{label} start above {line}"
        words = f"{opening}, {risk}. They {course}."
    return words + _saving(baseline, comparison, outcome) * changed


def _is_now(
    baseline: PresentBaseline, comparison: Comparison, outcome: Outcome, day: float
) -> bool:
    hardly_higher = (outcome.peak.median or 0) < 1.1 * baseline.level(comparison.watch)
    return day < baseline.first_day + (_SOON if hardly_higher else 1)


def _is_undated(baseline: PresentBaseline, comparison: Comparison, outcome: Outcome) -> bool:
    """Whether few runs peak near the median day, as where some only fall and others only rise."""
    spread = (outcome.peak_day.q84 or 0) - (outcome.peak_day.q16 or 0)
    return spread > 0.75 * (comparison.days - baseline.calendar.last_day)


def _course(baseline: PresentBaseline, comparison: Comparison, outcome: Outcome) -> str:
    amount = _amount(outcome.peak, baseline.ceiling(comparison.watch))
    end, day = _date(baseline, comparison.days), outcome.peak_day.median or 0
    if outcome.rising >= 0.5:
        return f"are still rising on {end}, at {amount}"
    if (outcome.peak.median or 0) < 1:
        words = "stay near zero"
    elif _is_now(baseline, comparison, outcome, day):
        words = f"are at their highest now, at {amount}"
        if _is_undated(baseline, comparison, outcome) or outcome.rising >= _SOME:
            words = f"are at their highest now in most runs, and reach {amount}"
    elif _is_undated(baseline, comparison, outcome):
        words = f"have no clear peak date, and reach {amount}"
    else:
        words = f"peak around {_date(baseline, day)} at {amount}"
    if outcome.climbing >= 0.5:
        return f"{words}, and are rising again by {end}"
    if outcome.rising >= _SOME:
        return f"{words}. In {outcome.rising:.0%} of runs they are still rising on {end}"
    return words


def _saving(baseline: PresentBaseline, comparison: Comparison, outcome: Outcome) -> str:
    averted = _averted(baseline, comparison, outcome)
    if averted.median is None:
        return ""
    low, median, high = _quantiles(averted)
    if abs(median) < 0.5 or low < 0 < high:
        return f" The total of {baseline.counted_as} does not clearly change."
    if median < 0:
        averted = Band(median=-median, q05=-high, q95=-low)
    amount = _amount(averted, _total_ceiling(baseline, comparison))
    figure, bracket, span = amount.partition(" (")
    verb = "adds" if median < 0 else "averts"
    return f" That {verb} {figure} {baseline.counted_as}{bracket}{span}."


def cut_in_words(comparison: Comparison, scenario: Scenario, cut: SmallestCut) -> str:
    calendar, line = comparison.baseline.calendar, f"{comparison.capacity:,.10g}"
    end = calendar.in_words(comparison.days)
    days = _this_year(calendar, scenario.days_in_words(calendar))
    aim = f"the chance of passing {line} under {RISK:.0%}"
    milder = ""
    if cut.milder:
        milder = f" A cut of {cut.milder[0]}% leaves a chance of {chance(cut.milder[1])}."
    if cut.verdict == "already over capacity":
        return f"The level is already over {line}, so no cut can keep it under."
    if cut.verdict == "no cut is enough":
        advice = "Those already infected may take it there, or the cut starts too late"
        advice += "." if scenario.end is None else " or ends too soon."
        return (
            f"No cut {days} is enough to keep {aim}: at best it is {chance(cut.chance or 0)}. "
            f"{advice}{milder}"
        )
    words = f"No cut is needed to keep {aim} up to {end}."
    if cut.percent:
        words = f"The smallest cut in contacts {days} that keeps {aim} is {cut.percent}%."
    later = f" Most runs are then rising on {end}, and may pass it later."
    return words + later * cut.only_delays + milder


def check_in_words(baseline: PresentBaseline, check: ForecastCheck) -> str:
    week = int(check.apart.argmax()) if check.apart.any() else len(check.days) - 1
    ours, theirs = (
        f"about {rough(band.median)} ({rough(band.q05)} to {rough(band.q95)})"
        for band in (check.model[week], check.forecast[week])
    )
    whose = " from this region alone" * check.alone
    figures = (
        f"For the 7 days to {baseline.calendar.in_words(check.days[week])}, the model gives "
        f"{ours} {check.measure}, and the forecast{whose} {theirs}."
    )
    ratio = (check.model.median[week] + _FEW) / (check.forecast.median[week] + _FEW)
    if not check.apart.any() and not 1 / _FAR < ratio < _FAR:
        return (
            f"With no change, the model runs {'above' if ratio > 1 else 'below'} the forecast, "
            f"though their wide bands overlap. {figures}"
        )
    if not check.apart.any():
        return f"The model's first weeks with no change agree with the forecast. {figures}"
    return (
        f"The model's first weeks with no change disagree with the forecast. {figures} For the "
        "next weeks' counts go by the forecast, and doubt the size of these scenarios."
    )
