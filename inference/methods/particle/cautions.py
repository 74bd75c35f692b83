"""What went wrong in the filters, and what the user can do about it."""

from collections.abc import Iterator

import numpy as np

from inference.methods.particle.diagnostics import Filtering
from inference.methods.particle.plan import Plan
from inference.result import Caution
from inference.wording import day_in_words, listed

_FEW_EFFECTIVE = 5  # particles, in the median filter
_MANY_LOST = 0.2
_MOST_NAMED = 3


def _when(plan: Plan, day: float) -> str:
    return day_in_words(plan.problem.start, day, plan.problem.observations.dated)


def impossible(plan: Plan, day: int) -> Caution:
    return Caution(
        code="collapsed",
        message=f"No run of the model could have given the report of {_when(plan, day)}, "
        "so there is no estimate.",
        advice="Check that count, and the priors. If the model's outbreak can die out, give its "
        "likelihood a background, or start the window once cases are steady.",
    )


def about_the_filters(plan: Plan, found: Filtering) -> Iterator[Caution]:
    more = f"Use more particles, such as {4 * plan.particles:,}"
    if len(hard := plan.stops[found.effective < _FEW_EFFECTIVE]):
        firsts = hard[np.diff(hard, prepend=-np.inf) > plan.reach]
        days = [_when(plan, day) for day in firsts[-_MOST_NAMED:]]
        others = [f"{len(firsts) - _MOST_NAMED} earlier"] * (len(firsts) > _MOST_NAMED)
        yield Caution(
            code="few-particles",
            message=f"Hardly any run suited the reports of {listed([*days, *others])}, so the "
            "estimates for the weeks before those are rough.",
            advice=f"Check those counts. {more}, or a likelihood that allows more scatter.",
        )
    if found.lost > _MANY_LOST * found.filters:
        yield Caution(
            code="lost-filters",
            message=f"{found.lost} of {found.filters} filters lost the counts, and are left out. "
            "Their assumptions may not suit the data.",
            advice=f"Check the population and the assumed shares. {more}.",
        )
    if found.power < 1:
        yield Caution(
            code="not-converged",
            message="The likelihood is too noisy to learn the fixed parameters in full. Their "
            f"posterior takes the reports at {found.power:.1%} of their weight, so it is too wide.",
            advice=f"{more}, a shorter window, or a likelihood that allows more scatter.",
        )
