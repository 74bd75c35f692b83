"""Test a fit against its data in every way, and say in words where it misses them."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from flatcurve.core.measures import Measure, accumulates, noun
from flatcurve.core.values import Floats
from flatcurve.inference.findings.misses import gravest_first, missed_weeks, worst_week
from flatcurve.inference.findings.renewal_check import missed_rt
from flatcurve.inference.quantiles import Band
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.result import Caution, Curves, Miss
from flatcurve.inference.scoring.distances import distance_for
from flatcurve.inference.scoring.renewal_band import RT, renewal_band
from flatcurve.inference.wording import days_in_words, figure
from flatcurve.models.description import DELAY, Engine

# A curve's error counts as a miss beyond this share of the data's peak, or this many log units.
_MISS, _MISS_WITHOUT_NOISE, _LOG_MISS = 0.04, 0.1, 0.3
_MOST_TOLD = 2


def find_misses(
    problem: Problem,
    engine: Engine,
    curves: Mapping[Measure, Curves],
    predicted: Mapping[Measure, Floats],
    tracks: Mapping[str, Band[Floats]],
    medians: Mapping[str, float],
    smoothed: bool,
) -> tuple[tuple[Miss, ...], Band[Floats] | None]:
    """The misses, and the renewal estimate of Rt if the fit can be held against one.

    `predicted` is days by runs, or by `smoothed` paths.
    """
    found = missed_weeks(curves, problem.start, predicted)
    if not smoothed:  # a path takes up each total where the data left it
        found += [
            worst_week(measure, curves[measure], problem.start, predicted[measure])
            for measure in _missed_as_a_whole(problem, engine, predicted)
            if not any(miss.quantity == measure for miss in found)
        ]
    if renewal := renewal_band(problem, medians):
        found += missed_rt(problem, tracks[RT], renewal, medians[DELAY])
    return gravest_first(found), renewal


def _missed_as_a_whole(
    problem: Problem, engine: Engine, predicted: Mapping[Measure, Floats]
) -> Iterator[Measure]:
    """The measures whose whole curve is missed.

    Such a curve lies further from every run than the runs do from each other: a little further if
    the gap is large, and much further if it is small.
    """
    distance = distance_for(problem)
    for measure, runs in distance.features(predicted).items():
        observed = distance.observed[measure][:, None]
        error = float(np.sqrt(((runs - observed) ** 2).mean(axis=0).min()))
        tolerated = _MISS if runs.shape[1] > 1 else _MISS_WITHOUT_NOISE
        large = error > (_LOG_MISS if distance.logged else tolerated * max(observed.max(), 1))
        if (large or engine != "ode") and error > (1.5 if large else 3) * _usual_gap(runs):
            yield measure


def _usual_gap(runs: Floats) -> float:
    """How near a run's nearest neighbour is, for three runs in four."""
    if runs.shape[1] < 2:
        return 0.0
    centred = runs - runs.mean(axis=1, keepdims=True)
    norms = (centred**2).sum(axis=0)
    squares = norms[:, None] + norms - 2 * centred.T @ centred
    np.fill_diagonal(squares, np.inf)
    return float(np.sqrt(max(np.quantile(squares.min(axis=0), 0.75), 0) / len(runs)))


def about_the_misses(problem: Problem, misses: Sequence[Miss], smoothed: bool) -> Iterator[Caution]:
    if not misses:
        return
    recent = any(miss.recent for miss in misses)
    told = list({miss.quantity: miss for miss in reversed(misses)}.values())
    told = sorted(told, key=misses.index)[:_MOST_TOLD]
    later = (
        "Now and the model drifting follow the latest counts. To use this model, fit the days "
        "before the miss."
    )
    other = "Try staged, which has more stages, or drifting, which follows any number of waves."
    if problem.model.description.timing:
        other = "Try the model drifting, or a window in which transmission changes only once."
    effect = "The estimates describe its best attempt, and any intervals are too narrow for the "
    effect += "outbreak."
    if problem.drifting and smoothed:
        effect = "Do not rely on its estimates for those days."
        later = other = "Check those counts for a change in reporting, and try more particles."
    yield Caution(
        code="misses-data",
        message=f"The model misses the data. {' '.join(_in_words(problem, m) for m in told)} "
        + effect,
        advice=later if recent and problem.model.description.timing else other,
    )


def _in_words(problem: Problem, miss: Miss) -> str:
    first, last = ((day - problem.start).days for day in (miss.start, miss.end))
    when = days_in_words(problem.start, first, last, problem.observations.dated)
    when = when[0].upper() + when[1:]
    if miss.quantity == RT:
        return (
            f"{when} its Rt is {miss.modelled:.2f}, where the counts alone give "
            f"{miss.observed:.2f}."
        )
    what = noun(problem.window.source_of(miss.quantity))
    if miss.quantity == "recovered":
        what = "recoveries"
    modelled = figure(round(miss.modelled), 3)
    amount = f"{modelled} new {what}" if accumulates(miss.quantity) else f"about {modelled} {what}"
    return f"{when} it has {amount}, where {miss.observed:,.0f} were reported."
