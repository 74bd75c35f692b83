"""Models against each other, by how likely each makes the same reports.

A fit's likelihood is averaged over its priors, so the ratio of two is a Bayes factor, and free
parameters are already paid for. Each is a Monte Carlo estimate, and a gap counts only beyond that.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import exp, hypot, log

from flatcurve.core.errors import InputError
from flatcurve.inference.result import Evidence, FitResult
from flatcurve.inference.wording import figure

_ERRORS = 2  # standard errors, within which a gap may be chance
_CLEAR = log(3)  # a smaller Bayes factor is hardly worth a mention (Kass and Raftery, 1995)
_OVERWHELMING = log(1000)


@dataclass(frozen=True)
class Standing:
    name: str
    evidence: Evidence
    gap: float  # its log-likelihood below the best
    error: float | None  # of the gap


@dataclass(frozen=True)
class LikelihoodChoice:
    standings: list[Standing]  # the best first
    verdict: str


def rank_by_evidence(results: Mapping[str, FitResult]) -> LikelihoodChoice:
    """Raise InputError, with the reason, unless these fits weighed the same reports."""
    found = _comparable(results)
    ranked = sorted(found, key=lambda name: -found[name].log_likelihood)
    best, standings = found[ranked[0]], []
    for name in ranked:
        own = found[name]
        error = None if best.error is None or own.error is None else hypot(best.error, own.error)
        standings.append(Standing(name, own, best.log_likelihood - own.log_likelihood, error))
    return LikelihoodChoice(standings, _verdict(ranked[0], standings[1:]))


def _comparable(results: Mapping[str, FitResult]) -> dict[str, Evidence]:
    if len(results) < 2:
        raise InputError("Comparing likelihoods needs two fits or more.")
    found = {}
    for name, result in results.items():
        if result.evidence is None:
            raise InputError(
                f"The fit of {name} has no likelihood. That takes a model with a [likelihood] "
                "table, and a particle filter that reaches the last report."
            )
        found[name] = result.evidence
    first, *others = found
    for name in others:
        if found[name].digest != found[first].digest:
            raise InputError(
                f"The fits of {first} and {name} weighed different reports, so their likelihoods "
                f"cannot be compared. {_remedy(results[first], results[name])}"
            )
    return found


def _remedy(first: FitResult, second: FitResult) -> str:
    def counts(result: FitResult) -> list[float]:
        """What each compared series comes to, whatever name its model gives it."""
        return sorted(curves.observed[-1] for curves in result.curves.values() if curves.compared)

    if (first.start, first.end) != (second.start, second.end):
        return "Their days differ: fit both to one window and to the same series."
    if counts(first) != counts(second):
        return "Their counts differ: fit both to the same series."
    return "One may take the counts as published, while the other sets odd ones aside."


def _verdict(best: str, rivals: list[Standing]) -> str:
    """A model further behind, but with a larger error, may be the real rival."""
    if unknown := next((rival for rival in rivals if rival.error is None), None):
        noisy = unknown.name if unknown.evidence.error is None else best
        return (
            f"No verdict: {best} leads {unknown.name} by {figure(unknown.gap, 2)}, but the filters "
            f"of {noisy} are too noisy to tell how much of that is chance. Use more particles, or "
            "a shorter window."
        )
    rival = min(rivals, key=lambda rival: rival.gap - _ERRORS * (rival.error or 0))
    doubt = _ERRORS * (rival.error or 0)
    if rival.gap + doubt < _CLEAR:
        return f"Too close to call: {best} and {rival.name} explain these reports about as well."
    if rival.gap - doubt < _CLEAR:
        return (
            f"Too close to call: {best} leads {rival.name} by {figure(rival.gap, 2)}, but chance "
            f"in the filters could move that by {figure(doubt, 2)}. More particles would narrow it."
        )
    if rival.gap - doubt > _OVERWHELMING:
        return f"The data favour {best}, by more than 1,000 to 1 over {rival.name}."
    least = figure(exp(rival.gap - doubt), 1)
    return f"The data favour {best}, by at least {least} to 1 over {rival.name}."
