"""What a result shows of an outbreak that was followed report by report."""

from collections.abc import Iterator

import numpy as np

from flatcurve.core.measures import Measure, accumulates, noun
from flatcurve.core.values import Floats
from flatcurve.inference.counts.reports import WEEK
from flatcurve.inference.findings.prediction import curves_of
from flatcurve.inference.posterior import Paths
from flatcurve.inference.quantiles import Band
from flatcurve.inference.renewal.result import FEWEST_COUNTS
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.request.reported import Reported, reports_in
from flatcurve.inference.result import Caution, Curves, FitResult, NewCounts, Present
from flatcurve.inference.scenarios.anchor import slots_with
from flatcurve.inference.scoring.renewal_band import RT
from flatcurve.inference.wording import figure, with_interval

_DIGITS = 5  # years of days would otherwise make a result several times larger
_LAST_DAYS = 21
_FEW_LEFT = 0.3
_MOST_DAILY = 250  # days; over more, a chart of daily counts shows little but their weekdays


def rounded_band(paths: Floats) -> Band[Floats]:
    return Band.of_draws(paths).map(
        lambda row: np.array([float(f"{value:.{_DIGITS}g}") for value in row.tolist()])
    )


def filtered_curves(problem: Problem, measure: Measure, paths: Paths) -> Curves:
    """A measure's curves from smoothed paths."""
    target, reports = problem.targets[measure], paths.reports[measure].round(2)
    weighed = target.cumulative and reports_in(problem).get(measure)
    new = new_counts(weighed, reports, problem.window.day_zero) if weighed else None
    return curves_of(problem, measure, reports, None, new)


def is_sporadic(problem: Problem) -> bool:
    """Whether the last weeks have so few counts that importation and drift set today's Rt."""
    first, seen = problem.window.days - _LAST_DAYS, 0.0
    for target in problem.compared.values():
        lately = target.reported[max(int(np.searchsorted(target.days, first, "right")) - 1, 0) :]
        seen += lately[-1] - lately[0] if target.cumulative else lately.max()
    return bool(problem.drifting and seen < FEWEST_COUNTS)


def about_the_last_counts(problem: Problem) -> Iterator[Caution]:
    if is_sporadic(problem):
        yield Caution(
            code="few-counts",
            message=f"The last {_LAST_DAYS} days have under {FEWEST_COUNTS} counts, so today's Rt "
            "rests on the assumed importation and drift.",
            advice="Do not act on it, or on scenarios from it.",
        )


def about_the_susceptible(problem: Problem, present: Present) -> Iterator[Caution]:
    """A caution if few are still susceptible.

    A drifting rate makes up for a wrong population over the counts, but not beyond them.
    """
    model, stages = problem.model, problem.model.network.stages
    people = [k for name in stages if name not in model.description.records for k in stages[name]]
    susceptible = slots_with(model, "susceptible")
    left = present.state[susceptible].sum(axis=0) / np.maximum(present.state[people].sum(axis=0), 1)
    if problem.drifting and susceptible and np.median(left) < _FEW_LEFT:
        yield Caution(
            code="exhausted",
            message=f"Under {_FEW_LEFT:.0%} of the model's people are still susceptible, so its "
            "last Rt and any scenario rest on the population and the assumed shares.",
            advice="Check that the population is that of these counts.",
        )


def today_in_words(problem: Problem, result: FitResult) -> str:
    if result.misses_the_end:
        return ""
    when = problem.day_in_words(problem.window.days)
    measure = problem.measures[0]
    latest, what = result.tracks[measure].median[-1], problem.window.source_of(measure)
    level = f"about {figure(latest, 2)}" if latest >= 0.5 else "almost no"
    amount = f"new {noun(what)} a day" if accumulates(measure) else noun(what)
    sentence = f"On {when} the model has {level} {amount}"
    if (rt := result.tracks.get(RT)) is None:
        return f"{sentence}."
    if is_sporadic(problem):
        return f"{sentence}, which is too few to tell Rt."
    return f"{sentence}, and Rt is {with_interval(result.parameters.get(RT, rt[-1]))}."


def new_counts(reported: Reported, totals: Floats, day_zero: np.datetime64) -> NewCounts:
    """New counts, which totals of several waves would hide. `totals` is paths by days."""
    days, spans = reported.days, reported.spans
    period, firsts = max(int(np.median(spans)), 1), np.arange(len(days))
    if period < WEEK and days[-1] - days[0] > _MOST_DAILY:
        period, firsts = WEEK, np.flatnonzero(np.diff((days[-1] - days) // WEEK, prepend=-1))
    scale = period / np.add.reduceat(spans, firsts)
    modelled = np.add.reduceat(totals[:, days] - totals[:, days - spans], firsts, axis=1)
    return NewCounts(
        period=period,
        dates=day_zero + np.maximum.reduceat(days, firsts),
        observed=(np.add.reduceat(reported.counts, firsts) * scale).round(2),
        band=Band.of_draws((modelled * scale).round(2)),
    )
