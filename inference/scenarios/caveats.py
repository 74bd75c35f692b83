"""What a comparison of scenarios assumes, and the reasons to doubt this one."""

from collections.abc import Iterator

import numpy as np

from flatcurve.core.measures import noun
from flatcurve.inference.methods import METHODS
from flatcurve.inference.scenarios.anchor import FEW_CASES, slots_in, slots_with
from flatcurve.inference.scenarios.baseline import ACTIVE, NEW_CASES, AnyBaseline, Baseline
from flatcurve.inference.scenarios.outcomes import Comparison
from flatcurve.inference.scenarios.outlook import caveats as outlook
from flatcurve.inference.scenarios.present import PresentBaseline
from flatcurve.inference.wording import figure, listed
from flatcurve.models.evaluate import evaluate

_LARGE_MISS = 1.5  # a ratio, either way
_MANY_RUNS = 0.25
_ROUGH = ("low-ess", "stopped-early", "not-converged", "stuck-chain")
_MISSES_THE_END = (
    "The model misses the last weeks of the data, so these scenarios start from a state that the "
    "outbreak is not in. They describe the model, and say nothing of today or of what is to come."
)
_BY_WARNING = {
    "misses-data": "The model misses the data, so it may also be wrong about what a change would "
    "do. Read these scenarios as illustrations, not as estimates.",
    "not-peaked": "The outbreak had not peaked in the fitted days, so the baseline's peak and "
    "size rest largely on the priors. Trust the order of the scenarios more than their numbers.",
    "prior-bound": "A parameter is pressed against a bound of its prior, so that bound shapes "
    "these numbers.",
    "weakly-identified": "The data say little about some parameters, so their priors shape these "
    "numbers.",
    "fizzles": "Most fresh runs of this fit die out early. The baseline keeps the lucky ones, so "
    "an early change may seem to do more than it would.",
}


def chief_doubt(baseline: AnyBaseline) -> str | None:
    """What makes these scenarios no more than illustrations, in a few words."""
    if isinstance(baseline, PresentBaseline):
        return " ".join(outlook.chief_doubts(baseline)) or None
    if baseline.result.misses_the_end:
        return _MISSES_THE_END
    codes = {caution.code for caution in baseline.result.warnings}
    reasons = {
        "the model misses the data": "misses-data" in codes,
        "its outbreak is capped by a fitted pool": any(_about_the_pool(baseline)),
        "the outbreak had not peaked": "not-peaked" in codes,
        "it had to be corrected to match the latest counts": any(
            _about_the_latest_counts(baseline)
        ),
    }
    found = [reason for reason, applies in reasons.items() if applies]
    return (
        f"This fit is a weak guide to what a change would do: {listed(found)}." if found else None
    )


def doubts(comparison: Comparison) -> list[str]:
    """The reasons to doubt a comparison, the gravest first."""
    baseline = comparison.baseline
    if isinstance(baseline, PresentBaseline):
        return outlook.doubts(baseline, comparison)
    result = baseline.result
    codes = {caution.code for caution in result.warnings}
    found = [_MISSES_THE_END] * result.misses_the_end
    if found:
        codes.discard("misses-data")
    found += [str(caution) for caution in result.warnings if caution.code == "outdated"]
    found += _about_the_pool(baseline)
    found += [words for code, words in _BY_WARNING.items() if code in codes]
    found += [*_about_the_latest_counts(baseline), *_about_the_population(comparison)]
    if not (method := METHODS[result.method]).gives_posterior:
        found.append(
            f"{method.label} gives one best curve, so there are no intervals and no chances. Fit "
            "with ABC-SMC to see how sure these numbers are."
        )
    elif result.cancelled or codes.intersection(_ROUGH):
        found.append("The fit's posterior is rough, so these intervals are too. Its page says why.")
    if comparison.watch != NEW_CASES and not (
        comparison.watch == ACTIVE and "active" in baseline.problem.measures
    ):
        found.append(
            f"No counts of '{baseline.watchable[comparison.watch]}' were fitted, so that curve "
            "and its peak rest on the model's assumptions."
        )
    before = comparison.outcomes[0].peak.median or 0
    if any(
        o.scenario.isolation and o.scenario.contacts <= 0 and (o.peak.median or 0) > 1.01 * before
        for o in comparison.outcomes
    ):
        found.append(
            "Isolating sooner also counts cases sooner. So a peak can rise although fewer people "
            "are infected."
        )
    return [*found, *_about_the_end(comparison)]


def _about_the_pool(baseline: Baseline) -> Iterator[str]:
    """A doubt if a pool was fitted: a parameter whose doubling adds half the susceptible again."""
    model, best = baseline.draws.model, baseline.result.best
    network, slots = model.network, slots_with(model, "susceptible")

    def susceptible(values: dict[str, float]) -> float:
        rows = model.parameter_rows(values, 1)
        return float(sum(np.sum(evaluate(network.initial[slot], rows)) for slot in slots))

    for name in baseline.result.priors:
        if susceptible(best | {name: 2 * best[name]}) > 1.5 * susceptible(best):
            size = figure(baseline.result.parameters[name].median, 2)
            yield (
                f"This model ends the outbreak by running out of a fitted pool of about {size} "
                f"people ({name}). Unless that is everyone who could be infected, cuts will seem "
                "to delay cases more than avert them, and more contacts to do little harm. The "
                "staged model uses the real population."
            )
            return


def _about_the_population(comparison: Comparison) -> Iterator[str]:
    problem = comparison.baseline.problem
    population = problem.spec.population or problem.observations.population
    most = max(o.total_cases.q975 or o.total_cases.median or 0 for o in comparison.outcomes)
    # The margin is for the correction to the latest counts, and for cases before the fitted days.
    if population and most > 1.02 * population and not problem.model.replenishes:
        yield (
            f"Some runs have more cases than the population of {population:,.0f}. Fit again with "
            "the model's number of people fixed, or with a prior that stops there."
        )


def _about_the_latest_counts(baseline: Baseline) -> Iterator[str]:
    missed = []
    for miss in baseline.anchor.misses:
        ratio = (miss.modelled + FEW_CASES) / (miss.reported + FEW_CASES)
        if max(ratio, 1 / ratio) > _LARGE_MISS:
            span = f" in the last {miss.days} days" if miss.days else ""
            missed.append(
                f"{miss.modelled:,.0f} {noun(miss.measure)}{span} where "
                f"{miss.reported:,.0f} were reported"
            )
    if missed:
        calendar = baseline.calendar
        yield (
            f"On {calendar.in_words(calendar.last_day)} the model has {listed(missed)}. The runs "
            "are corrected on that day, so the curves may jump, and what follows is doubtful."
        )


def _about_the_end(comparison: Comparison) -> Iterator[str]:
    end, outcomes = comparison.baseline.calendar.in_words(comparison.days), comparison.outcomes
    if late := [f"'{o.scenario.name}'" for o in outcomes if o.scenario.start >= comparison.days]:
        yield f"The runs stop on {end}, before the change in {listed(late)} begins."
    if going := [f"'{o.scenario.name}'" for o in outcomes if o.unfinished > _MANY_RUNS]:
        rising = any(outcome.rising > _MANY_RUNS for outcome in outcomes)
        yield (
            f"Under {listed(going)}, cases are still coming in many runs on {end}, where the "
            "count stops. Cases that seem averted may only be delayed"
            + (", and a higher peak may lie ahead." if rising else ".")
        )


def assumptions(baseline: AnyBaseline) -> list[str]:
    if isinstance(baseline, PresentBaseline):
        return outlook.assumptions(baseline)
    model, calendar, runs = baseline.draws.model, baseline.calendar, len(baseline.draws)
    last = calendar.in_words(calendar.last_day)
    source = "The baseline is the fitted model at its best values."
    if runs > 1:
        source = (
            f"Each scenario is run on the same {runs} draws from the fit's posterior, with the "
            "same random numbers. Intervals hold 95% of those runs. They leave out the chance "
            "that the model itself is wrong."
        )
    found = [source]
    if baseline.draws.engine != "ode":
        found.append("Of several chance runs of each draw, the one nearest to the data is kept.")
    found.append(
        f"On {last}, the last fitted day, the runs are brought to the reported counts. After it "
        "the baseline is the model run on, with any measures kept in force. That is no forecast."
    )
    if "contact" in model.levers:
        found.append(
            "A change in contacts multiplies the fitted transmission on those days, on top of "
            "any measures that were already in force. It starts and stops at once."
        )
    if "isolation" in model.levers:
        transitions = model.written.transitions
        names = [move.name.replace("_", " ") for move in transitions if move.lever == "isolation"]
        words = (
            f"Isolating sooner speeds up the model's {listed(names)}, and so ends infectiousness."
        )
        if slots_in(model, "active") & {*slots_with(model, "infectious")}:
            words += " Such a case stops counting as active, though it may still need a bed."
        found.append(words)
    found.append(
        "Cases are those that would be reported, at the same share of infections as in the fit. "
        "People do not change their ways in answer to the outbreak."
    )
    return found
