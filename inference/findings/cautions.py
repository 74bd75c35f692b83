"""Reasons to doubt a fit, each with what to do about it."""

from collections.abc import Iterator, Mapping

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.inference.methods.interface import Method
from flatcurve.inference.posterior import Sample, weighted_quantiles
from flatcurve.inference.preparation.data_defaults import doubtful_ending
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.result import Caution
from flatcurve.inference.wording import figure, listed, setting

_MIN_ESS = 100
_LEVELS = [0.025, 0.16, 0.84, 0.975]
_PRESSED = 0.03  # the gap from bound to 95% interval, in widths of that interval
# The width of the posterior's 68% interval over the prior's, and of its 95% interval.
_UNINFORMED = 0.6, 0.75


def about_the_sample(sample: Sample, method: Method) -> Iterator[Caution]:
    if sample.ess is not None and sample.ess < _MIN_ESS:
        yield Caution(
            code="low-ess",
            message=f"The effective sample size is only {sample.ess:.0f}: the result is worth "
            "that many independent draws, so its intervals are rough.",
            advice=method.small_sample_advice,
        )


def about_the_ending(problem: Problem) -> Iterator[Caution]:
    """A caution if the ending was noticed. Days that only the user calls incomplete get a note."""
    found = doubtful_ending(problem.observations, problem.window)
    noticed = problem.window.cut_short and found.days == problem.spec.incomplete_days
    if reason := problem.window.doubt or found.reason * noticed:
        last = problem.day_in_words(problem.window.days)
        yield Caution(
            code="incomplete",
            message=f"{reason} The fit ends on {last}, and cannot show a later turn.",
            advice="To fit every count as it stands, set the incomplete days to 0: under "
            "Advanced settings, or with --incomplete-days 0.",
        )


def about_the_data(problem: Problem) -> Iterator[Caution]:
    if not (problem.drifting or problem.window.peaked()):
        yield Caution(
            code="not-peaked",
            message="The outbreak has not peaked in this window, so its final size, its peak and "
            "its steepness rest largely on the priors.",
            advice="Use a later end date if there is one, and do not read the curve as a forecast.",
        )
    removal = [
        name for name in problem.model.parameters_on("isolation") if _is_learnt(problem, name)
    ]
    if problem.measures == ("cases",) and "active" in problem.model.network.measures and removal:
        yield Caution(
            code="weakly-identified",
            message=f"With no recoveries in the data, {listed(removal)} is weakly identified, and "
            "so is the number of active cases.",
            advice="Fix it, or give it a narrow prior, from what is known of the disease.",
        )


def _is_learnt(problem: Problem, name: str) -> bool:
    """Whether the data set a parameter. With drift, a value on day 0 is soon forgotten."""
    model = problem.model
    first = model.parameters_in(model.network.initial) if problem.drifting else []
    forgotten = {*problem.drifting, *set(first) - set(model.parameters_in(model.network.rates))}
    assumed = model.description.parameters[name].assumed
    return name in problem.priors and not assumed and name not in forgotten


def _scaled(values: Floats, logged: bool) -> Floats:
    return np.log(np.maximum(values, 1e-300)) if logged else values


def only_the_prior(
    problem: Problem, posterior: Sample, prior_draws: Mapping[str, Floats]
) -> tuple[str, ...]:
    """The names in `prior_draws` whose posterior is nearly as wide, and lies in the same place."""
    names = []
    for name, drawn in prior_draws.items():
        prior, drawn = problem.priors.get(name), drawn[np.isfinite(drawn)]
        if (prior and not _is_learnt(problem, name)) or not len(drawn):
            continue
        # A ratio such as R0 has a long upper tail, which would set every width.
        logged = prior.distribution != "uniform" if prior else name == "R0"
        values = weighted_quantiles(posterior.values[name], posterior.weights, _LEVELS)
        found, before = (_scaled(row, logged) for row in (values, np.quantile(drawn, _LEVELS)))
        wide = found[2:] - found[1::-1] > _UNINFORMED * (before[2:] - before[1::-1])
        if wide.any() and found[1] < before[3] and found[2] > before[0] and np.ptp(before) > 0:
            names.append(name)
    return tuple(names)


def about_the_priors(
    problem: Problem, posterior: Sample, prior_draws: Mapping[str, Floats]
) -> Iterator[Caution]:
    """Cautions where priors set the result. Both samples hold free and derived quantities."""
    uninformed = only_the_prior(problem, posterior, prior_draws)
    population = problem.spec.population or problem.observations.population
    for name, prior in problem.priors.items():
        if prior.bounded and _is_learnt(problem, name) and name not in uninformed:
            logged = prior.distribution != "uniform"
            values = weighted_quantiles(posterior.values[name], posterior.weights, _LEVELS)
            found = _scaled(values, logged)
            bounds = _scaled(np.array(prior.span), logged)
            reach = max(_PRESSED * (found[3] - found[0]), 1e-4 * (bounds[1] - bounds[0]))
            entry = problem.model.description.parameters[name]
            gaps = {"lower": found[0] - bounds[0], "upper": bounds[1] - found[3]}
            for (side, gap), bound, limit in zip(
                gaps.items(), prior.span, entry.limits, strict=True
            ):
                natural = bound in (limit, population) or (entry.integer and bound <= 1)
                if gap <= reach and not natural:
                    yield Caution(
                        code="prior-bound",
                        message=f"{name} is pressed against the {side} bound of its prior, "
                        f"{setting(bound)}, so the bound and not the data sets its value.",
                        advice=f"Widen the prior for {name} and fit again.",
                    )
    if uninformed:
        yield Caution(
            code="weakly-identified",
            message=f"The data say little about {listed(uninformed)}: the posterior is nearly as "
            "wide as the prior.",
            advice="Read the estimate as an assumption, and try another prior to see what changes.",
        )


def about_the_assumptions(problem: Problem, sample: Sample) -> Iterator[Caution]:
    """Cautions for assumed values far from their priors, which least squares does not heed."""
    for name, prior in problem.priors.items():
        if _is_learnt(problem, name) or prior.bounded or problem.drifting:
            continue
        (median,) = weighted_quantiles(sample.values[name], sample.weights, [0.5])
        low, high = prior.span
        if not low <= median <= high:
            label = problem.model.description.parameters[name].label.lower()
            yield Caution(
                code="assumption-left",
                message=f"The fit has moved the {label} to {figure(median)}, outside the "
                f"{figure(low)} to {figure(high)} that was assumed. R0 and Rt rest on it.",
                advice=f"Fix {name} at the value that you believe, or use ABC-SMC.",
            )


def about_fizzling(share: float) -> Iterator[Caution]:
    if share > 0.5:
        yield Caution(
            code="fizzles",
            message=f"In {share:.0%} of fresh runs the outbreak dies out early, so the observed "
            "one was unlikely under this model.",
            advice="Start the window once cases are growing steadily.",
        )
