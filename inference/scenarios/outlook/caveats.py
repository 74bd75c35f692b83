"""What scenarios from the present rest on, and the reasons to doubt these ones."""

from flatcurve.inference.labelling import in_labels
from flatcurve.inference.scenarios.outcomes import Comparison
from flatcurve.inference.scenarios.outlook.assumed import Assumption, assumed_in
from flatcurve.inference.scenarios.outlook.forecast_check import ForecastCheck, forecast_check
from flatcurve.inference.scenarios.outlook.wording import check_in_words
from flatcurve.inference.scenarios.present import PresentBaseline
from flatcurve.inference.wording import listed

_FAR_BEYOND = 5  # times the record
_FEW_A_WEEK = 10
_TROUGH = 0.15  # of the record
_NO_POPULATION = (
    "The population is not known, so no immunity builds up, and a growing curve never turns by "
    "itself. Give the population to see a peak."
)
_BETWEEN_WAVES = (
    "The latest level is far below the highest so far. The model knows no seasons or new "
    "variants, so it cannot tell when another wave will come, and may bring it much too soon."
)
_UNHEARD_OF = (
    "With no change, the curve goes far beyond anything in these counts. People would change their "
    "ways before then, so it shows where the present path leads, and is no prediction."
)
_BY_WARNING = {
    "misses-data": "The model misses some earlier counts, so it may also be wrong about what a "
    "change would do.",
}


def chief_doubts(baseline: PresentBaseline, comparison: Comparison | None = None) -> list[str]:
    """The doubts that a reader must see before any number."""
    found = [_NO_POPULATION] * baseline.population_is_unknown
    if comparison and not found:
        peak, record = comparison.outcomes[0].peak.median or 0, baseline.highest(comparison.watch)
        found += [_UNHEARD_OF] * (peak > _FAR_BEYOND * max(record, 1))
    curve = next(iter(baseline.watchable))
    found += [_BETWEEN_WAVES] * (baseline.level(curve) < _TROUGH * baseline.highest(curve))
    check = forecast_check(baseline)
    if isinstance(check, ForecastCheck) and check.apart.any():
        found.append(check_in_words(baseline, check))
    return found


def doubts(baseline: PresentBaseline, comparison: Comparison) -> list[str]:
    """The reasons to doubt a comparison, the gravest first."""
    result, watch, found = baseline.result, comparison.watch, chief_doubts(baseline, comparison)
    found += [in_labels(_BY_WARNING.get(w.code, w.message), result.labels) for w in result.warnings]
    label, measure = baseline.watchable[watch].lower(), baseline.measures[watch]
    if measure not in baseline.problem.measures:
        found.append(
            f"No counts of {label} were fitted, so their level rests on the model's assumptions."
        )
    if 7 * baseline.level(watch) < _FEW_A_WEEK:
        found.append("The latest counts are so few that the next wave cannot be told from them.")
    end, outcomes = baseline.calendar.in_words(comparison.days), comparison.outcomes[1:]
    if late := [f"'{o.scenario.name}'" for o in outcomes if o.scenario.start >= comparison.days]:
        found.append(f"The runs stop on {end}, before the change in {listed(late)} begins.")
    if any(o.climbing > 0.5 and o.scenario.contacts < 0 for o in outcomes):
        found.append(
            f"Counting stops on {end}, when most runs with a cut are rising. The "
            f"{baseline.counted_as} that seem averted may only be delayed."
        )
    return list(dict.fromkeys(found))


def chief_assumptions(baseline: PresentBaseline) -> list[Assumption]:
    """The chief assumptions, without those that only scale a count which was not fitted."""
    problem = baseline.problem
    model, network = problem.model, problem.model.network
    unfitted = (own.share for m, own in network.likelihoods.items() if m not in problem.measures)
    fitted = (own.share for m, own in network.likelihoods.items() if m in problem.measures)
    idle = set(model.parameters_in(unfitted)) - set(model.parameters_in([*network.rates, *fitted]))
    found = assumed_in(problem.spec, baseline.result)
    return [assumption for assumption in found if assumption.chief and assumption.name not in idle]


def rests_on(baseline: PresentBaseline) -> str:
    ranges = [f"{item.label.lower()} ({item.in_words()})" for item in chief_assumptions(baseline)]
    return f"Assumed, with the doubt carried into these ranges: {listed(ranges)}." * bool(ranges)


def assumptions(baseline: PresentBaseline) -> list[str]:
    calendar, model = baseline.calendar, baseline.draws.model
    found = [
        f"Each scenario goes on from the same {len(baseline.draws):,} draws of the outbreak on "
        f"{calendar.in_words(calendar.last_day)}, with the same random numbers. Ranges hold 90% "
        "of those runs. They leave out the chance that the model itself is wrong."
    ]
    found += filter(None, [rests_on(baseline)])
    if set(model.parameters_on("contact")) & set(baseline.present.drifting):
        found.append(
            "Transmission is held at its latest level, so only immunity and your change move it. "
            "Real transmission wanders, which makes these ranges too narrow."
            if baseline.hold
            else "Transmission goes on wandering as it has lately, up or down, with no abrupt "
            "change but yours. Seasons, holidays and new variants are not foreseen."
        )
    found += [
        "A cut in contacts multiplies transmission on its days, on top of any measures in force. "
        "It starts and stops at once, and people do not otherwise react to the outbreak.",
        "Curves are on the scale of the reports, without their weekday pattern or scatter.",
    ]
    return [*found, *baseline.result.assumptions]
