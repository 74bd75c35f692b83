"""What a result shows of an outbreak that was followed report by report."""

from collections.abc import Iterator

import numpy as np

from flatcurve.core.measures import Measure, accumulates, noun
from flatcurve.core.values import Floats
from flatcurve.inference.findings.new_counts import new_counts
from flatcurve.inference.findings.prediction import REALIZATIONS
from flatcurve.inference.posterior import Paths
from flatcurve.inference.quantiles import Band
from flatcurve.inference.renewal.result import FEWEST_COUNTS
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.request.reported import reports_in
from flatcurve.inference.result import Caution, Curves, FitResult, Present
from flatcurve.inference.scoring.renewal_band import RT
from flatcurve.inference.wording import day_in_words, figure, with_interval

_DIGITS = 5  # years of days would otherwise make a result several times larger
_LAST_DAYS = 21
_FEW_LEFT = 0.3


def _rounded(values: Floats) -> Floats:
    return np.array([float(f"{value:.{_DIGITS}g}") for value in values.tolist()])


def rounded_band(paths: Floats) -> Band[Floats]:
    return Band.of_draws(paths).map(_rounded)


def filtered_curves(problem: Problem, measure: Measure, paths: Paths) -> Curves:
    """A measure's curves from smoothed paths. No particle is best, so the median stands in."""
    target, reports = problem.targets[measure], paths.reports[measure].round(2)
    found, weighed = Band.of_draws(reports), target.cumulative and reports_in(problem).get(measure)
    return Curves(
        compared=measure in problem.measures,
        observed_dates=problem.window.day_zero + target.days,
        observed=target.reported,
        band=found,
        draws=reports[:REALIZATIONS],
        best=found.median[None],
        new=new_counts(weighed, reports, problem.window.day_zero) if weighed else None,
    )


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

    def people(names: list[str]) -> Floats:
        return np.asarray(present.state[[k for name in names for k in stages[name]]].sum(axis=0))

    everyone = people([name for name in stages if name not in model.description.records])
    susceptible = model.with_role("susceptible")
    if (
        problem.drifting
        and susceptible
        and np.median(people(susceptible) / np.maximum(everyone, 1)) < _FEW_LEFT
    ):
        yield Caution(
            code="exhausted",
            message=f"Under {_FEW_LEFT:.0%} of the model's people are still susceptible, so its "
            "last Rt and any scenario rest on the population and the assumed shares.",
            advice="Check that the population is that of these counts.",
        )


def today_in_words(problem: Problem, result: FitResult) -> str:
    if result.misses_the_end:
        return ""
    when = day_in_words(problem.start, problem.window.days, problem.observations.dated)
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
