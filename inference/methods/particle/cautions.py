"""What went wrong in the filters, and what the user can do about it."""

from collections.abc import Iterator

import numpy as np

from flatcurve.inference.methods.particle.fields import Filtering
from flatcurve.inference.methods.particle.plan import FilterPlan
from flatcurve.inference.posterior import COLLAPSED_BELOW
from flatcurve.inference.result import Caution
from flatcurve.inference.wording import days_in_words, listed

_MANY_LOST = 0.5
_MOST_NAMED = 3


def impossible(plan: FilterPlan, day: int) -> Caution:
    when = plan.problem.day_in_words(day)
    return Caution(
        code="collapsed",
        message=f"No run of the model could have given the report of {when}, "
        "so there is no estimate.",
        advice="Check that count, and the priors. If the model's outbreak can die out, give its "
        "likelihood a background, or start the window once cases are steady.",
    )


def about_the_filters(plan: FilterPlan, found: Filtering) -> Iterator[Caution]:
    more = f"Use more particles, such as {4 * plan.particles:,}"
    if len(hard := np.flatnonzero(found.paths < COLLAPSED_BELOW)):
        parts = np.split(hard, np.flatnonzero(np.diff(hard) > plan.reach) + 1)
        start, dated = plan.problem.start, plan.problem.observations.dated
        days = [days_in_words(start, part[0], part[-1], dated) for part in parts[-_MOST_NAMED:]]
        others = [f"at {len(parts) - _MOST_NAMED} earlier times"] * (len(parts) > _MOST_NAMED)
        yield Caution(
            code="few-particles",
            message=f"Few filters could follow the counts {listed([*days, *others])}, so the "
            "bands for those days are rough.",
            advice=f"Check those counts. {more}, or a likelihood that allows more scatter.",
        )
    if found.lost > _MANY_LOST * found.filters:
        yield Caution(
            code="lost-filters",
            message=f"{found.lost} of {found.filters} filters lost the last counts, and are left "
            "out. Their assumptions may not suit the data.",
            advice=f"Check the population and the assumed shares. {more}.",
        )
    if found.power < 1:
        yield Caution(
            code="not-converged",
            message="The likelihood is too noisy to learn the fixed parameters in full. Their "
            f"posterior takes the reports at {found.power:.1%} of their weight, so its "
            "intervals cannot be relied on.",
            advice=f"{more}, a shorter window, or a likelihood that allows more scatter.",
        )
