"""A result in a few plain sentences."""

import numpy as np

from flatcurve.core.measures import noun
from flatcurve.inference.findings.filtered import today_in_words
from flatcurve.inference.quantiles import Band, Estimate
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.result import FitResult
from flatcurve.inference.scoring.renewal_band import RT
from flatcurve.inference.wording import figure, listed, mid_sentence, with_interval
from flatcurve.models.description import Threshold

_MOST_FIGURES = 3
_FORGOTTEN = 42  # days
_EARLY, _STILL_R0 = 14, 0.8  # days into the window; the share of R0 that Rt has kept by then


def summarise(problem: Problem, result: FitResult) -> str:
    if result.present and problem.drifting:
        # Drift forgets, so a miss long ago has no bearing on today.
        lately = any((result.end - miss.end).days < _FORGOTTEN for miss in result.misses)
        return " ".join(filter(None, [_doubt(result) * lately, today_in_words(problem, result)]))
    sentences = [_doubt(result), _curve(problem, result), _figures(problem, result)]
    sentences.append(_against_r0(result))
    for name, threshold in problem.model.description.fit.falls_below.items():
        day = result.parameters[name]
        contradicted = any(miss.quantity == threshold.output for miss in result.misses)
        # That it has not fallen, or may not have, is a claim about today.
        open_ended = day.median is None or (day.q025 is not None and day.q975 is None)
        if not (contradicted or (result.misses_the_end and open_ended)):
            sentences.append(_crossing(problem, threshold, day))
    return " ".join(filter(None, sentences))


def _doubt(result: FitResult) -> str:
    if result.misses_the_end:
        return "This model misses the last weeks of the data, so it says nothing of today."
    return "This model misses the data in places, so these figures are rough." * bool(result.misses)


def _against_r0(result: FitResult) -> str:
    """A doubt about R0. Totals dwarf the first weeks, so a fit can miss them and still name one."""
    r0 = result.parameters.get("R0", Band()).median
    disputes = [miss for miss in result.misses if miss.quantity == RT]
    if not (r0 and disputes):
        return ""
    first = min(disputes, key=lambda miss: miss.start)
    if first.modelled < _STILL_R0 * r0 or (first.start - result.start).days > _EARLY:
        return ""
    side = "low" if first.modelled < first.observed else "high"
    return f"That R0 is probably too {side}: early on, the counts alone give {first.observed:.2g}."


def _curve(problem: Problem, result: FitResult) -> str:
    beyond, days = result.extrapolation, problem.window.days
    if "cases" in problem.measures and not {"active", "recovered"} & {*problem.measures}:
        return _new_cases(problem, result)
    if result.misses_the_end and not result.peaks_in_the_data:
        return ""
    if not (beyond and beyond.peak.median and beyond.peak_day.median is not None):
        measure = problem.measures[0]
        last = figure(result.curves[measure].band.median[-1], 2)
        return f"The fitted model has about {last} {noun(measure)} on {problem.day_in_words(days)}."
    subject = "active cases" if "active" in problem.model.network.measures else "infectious cases"
    when = problem.day_in_words(beyond.peak_day.median)
    peak = f"near {figure(beyond.peak.median, 2)} around {when}"
    if beyond.peak_day.median <= days:
        return f"In the fitted model, {subject} peak {peak}."
    low, high = figure(beyond.peak.q025, 2), figure(beyond.peak.q975, 2)
    spread = f": anywhere from {low} to {high} is possible" if beyond.peak.q025 is not None else ""
    return f"In the fitted model, {subject} would peak {peak}, but that is past the data{spread}."


def _new_cases(problem: Problem, result: FitResult) -> str:
    """The peak of new cases in words. Cases alone do not show how long a case stays active."""
    new = np.diff(result.curves["cases"].draws, axis=1)
    what = problem.window.source_of("cases")
    if not problem.window.peaked():
        if result.misses_the_end:
            return ""
        when, latest = problem.day_in_words(problem.window.days), np.median(new[:, -1])
        return f"The fitted model has about {figure(latest, 2)} new {what} a day on {when}."
    span = 3 if len(new) > 1 else 1  # a mean over days, so that chance does not set the peak
    means = np.array([np.convolve(run, np.ones(span) / span, "same") for run in new])
    peak, day = np.median(means.max(axis=1)), np.median(means.argmax(axis=1)) + 1
    if day <= span:
        return f"In the fitted model, new {what} fall from about {figure(peak, 2)} a day."
    return (
        f"In the fitted model, new {what} peak near {figure(peak, 2)} a day around "
        f"{problem.day_in_words(day)}."
    )


def _figures(problem: Problem, result: FitResult) -> str:
    asked = problem.model.description.fit
    worked_out = [n for n in result.parameters if n not in {*problem.priors, *asked.falls_below}]
    # With few free parameters, a reported output mostly echoes the fixed ones.
    if len(problem.priors) <= _MOST_FIGURES:
        worked_out = [name for name in worked_out if name not in asked.report]
    learnt, unknown = [], []
    for name in (worked_out or list(problem.priors))[:_MOST_FIGURES]:
        label, found = mid_sentence(result.labels[name]), result.parameters[name]
        if name in result.prior_only:
            unknown.append(f"{label}, {with_interval(found)}")
        elif found.median is not None:
            learnt.append(f"{label} is {with_interval(found)}")
    sentences = [f"The estimated {listed(learnt)}."] if learnt else []
    sentences += [f"The estimated {words}, is little more than its prior." for words in unknown]
    return " ".join(sentences)


def _crossing(problem: Problem, threshold: Threshold, day: Estimate) -> str:
    below = f"below {threshold.level:g}"
    if day.median is None:
        return f"The fit does not show {threshold.output} falling {below} in this window."
    if day.median == 0:
        sure = "probably " if day.q025 is not None and day.q975 != 0 else ""
        return f"{threshold.output} was {sure}{below} from the start of this window."
    sentence = f"{threshold.output} fell {below} around {problem.day_in_words(day.median)}"
    if day.q025 is None:
        return f"{sentence}."
    if day.q975 is None:
        return f"{sentence}, though it may not have fallen that far at all."
    return (
        f"{sentence} (95%: {problem.day_in_words(day.q025)} to {problem.day_in_words(day.q975)})."
    )
