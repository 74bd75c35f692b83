"""What a result shows of an outbreak that was followed report by report."""

import numpy as np

from flatcurve.measures import Measure, accumulates, noun
from flatcurve.values import Floats
from inference.findings.prediction import REALIZATIONS
from inference.posterior import Paths, band
from inference.request.problem import Problem
from inference.result import Band, Curves, Estimate, FitResult
from inference.scoring.renewal_band import RT
from inference.wording import day_in_words, figure, with_interval

_DIGITS = 5  # years of days would otherwise make a result several times larger


def _rounded(values: Floats) -> Floats:
    return np.array([float(f"{value:.{_DIGITS}g}") for value in values.tolist()])


def rounded_band(paths: Floats) -> Band:
    return Band(**{level: _rounded(row) for level, row in band(paths)})


def filtered_curves(problem: Problem, measure: Measure, paths: Paths) -> Curves:
    """No one particle is best, so the median path stands in that place."""
    target, reports = problem.targets[measure], paths.reports[measure].round(2)
    found = band(reports)
    return Curves(
        compared=measure in problem.measures,
        observed_dates=problem.window.day_zero + target.days,
        observed=target.reported,
        band=found,
        draws=reports[:REALIZATIONS],
        best=found.median[None],
    )


def today_in_words(problem: Problem, result: FitResult) -> str:
    if result.misses_the_end:
        return ""
    when = day_in_words(problem.start, problem.window.days, problem.observations.dated)
    measure = problem.measures[0]
    level, what = figure(result.tracks[measure].median[-1], 2), problem.window.source_of(measure)
    amount = f"new {noun(what)} a day" if accumulates(measure) else noun(what)
    sentence = f"On {when} the model has about {level} {amount}"
    if (rt := result.tracks.get(RT)) is None:
        return f"{sentence}."
    today = Estimate(median=rt.median[-1], q025=rt.q025[-1], q975=rt.q975[-1])
    return f"{sentence}, and Rt is {with_interval(today)}."
