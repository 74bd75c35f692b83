"""Settle a submission's target, round and places, before the time is spent on forecasts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from flatcurve.core.errors import InputError
from flatcurve.core.measures import Measure
from flatcurve.data.dataset import Dataset
from flatcurve.data.text import quoted
from flatcurve.inference.counts.choosing import chosen_measure, offered_measures
from flatcurve.inference.forecasting.submission import dates, meaning
from flatcurve.inference.forecasting.submission.places import locations_of, state_populations
from flatcurve.inference.forecasting.submission.targets import (
    HubTarget,
    answerable_targets,
    names_of,
)
from flatcurve.inference.forecasting.submission.tasks import Hub

MOST_PLACES_NAMED = 60


@dataclass(frozen=True)
class SubmissionPlan:
    target: HubTarget
    measure: Measure
    cutoff: date
    origin: date
    steps: list[dates.Step]
    locations: dict[str, str]  # the hub's code for each region to forecast
    populations: dict[str, float]  # by region, where known
    notices: list[str]


class _Opening(NamedTuple):
    target: HubTarget
    measure: Measure
    last: date
    origin: date


def plan_submission(
    hub: Hub,
    dataset: Dataset,
    named: Sequence[str] = (),
    *,
    target_name: str | None = None,
    series: str = "",
    cutoff: date | None = None,
) -> SubmissionPlan:
    """The plan for the regions that are named, or else for all that the hub takes."""
    openings = _openings(answerable_targets(hub, target_name), dataset, series, cutoff)
    if len(names := names_of([opening.target for opening in openings])) > 1:
        raise InputError(f"Choose one of the hub's targets with --target: {quoted(names, 20)}.")
    target, measure, last, origin = min(openings, key=lambda opening: opening.origin)
    if others := target.required_beside(origin):
        raise InputError(
            f"The hub requires a further task, for {quoted(others)}, in the same file as "
            f"'{target.name}'. Flatcurve writes one."
        )
    locations, untaken = _places(target, dataset, named)
    steps, notices = dates.steps_of(target, origin, last)
    if untaken:
        notices.append(f"Left out, as not the hub's places: {quoted(untaken, MOST_PLACES_NAMED)}.")
    if sum(opening.origin == origin for opening in openings) > 1:
        notices.append(f"The hub has several tasks for '{target.name}'. This answers the first.")
    if target_name is None:
        notices.append(f"'{target.name}' is the round's only target that Flatcurve can forecast.")
    notices += _cautions(target, dataset, measure, insisted=target_name is not None)
    notices.append(
        f"The {measure} up to {last} give '{target.name}' for the round of {origin}, "
        f"{dates.in_words(steps)}."
    )
    census = state_populations(target.task.values("location").taken)
    populations = {
        region: size
        for region, code in locations.items()
        if (size := dataset.populations.get(region) or census.get(code))
    }
    return SubmissionPlan(
        target, measure, cutoff or last, origin, steps, locations, populations, notices
    )


def _openings(
    targets: list[HubTarget], dataset: Dataset, series: str, cutoff: date | None
) -> list[_Opening]:
    """The targets' rounds for these counts: at least one, and open unless a cutoff asks for it."""
    openings = []
    for target in targets:
        own = meaning.measure_of(target.metadata) or ""
        wanted = series or (own if own in offered_measures(dataset) else "")
        measure = chosen_measure(dataset, wanted)
        last = dates.last_count(dataset, measure, cutoff)
        origins = dates.origins_after(target, last, cutoff)
        openings += [_Opening(target, measure, last, origin) for origin in origins]
    if not openings:
        raise dates.no_round(targets, last, cutoff)
    if cutoff:
        return openings
    if still_open := [o for o in openings if not dates.is_closed(o.target, o.origin, o.last)]:
        return still_open
    first = min(openings, key=lambda opening: opening.origin)
    raise dates.closed_round(first.target, first.origin, first.last)


def _places(
    target: HubTarget, dataset: Dataset, named: Sequence[str]
) -> tuple[dict[str, str], list[str]]:
    """The hub's code for each region that it takes, and the regions that it does not."""
    regions = dataset.chosen(named) if named else dataset.region_names
    listed = target.task.values("location")
    if not listed.taken:
        if len(regions) > 1:
            raise InputError("The hub has no locations, so name one region with --region.")
        return {regions[0]: ""}, []
    codes = locations_of(dataset, listed.taken)
    untaken = [region for region in regions if region not in codes]
    if untaken and (named or untaken == regions):
        raise InputError(
            f"The hub has no location for {quoted(untaken)} of {dataset.title}. It takes "
            f"{quoted(listed.taken)}.{_namesakes(dataset, untaken, listed.taken)}"
        )
    regions_by_code: dict[str, str] = {}
    for region in filter(codes.__contains__, regions):
        if (first := regions_by_code.setdefault(codes[region], region)) != region:
            raise InputError(
                f"'{first}' and '{region}' are both the hub's '{codes[region]}'. Give them one "
                "name in the data, or choose with --region."
            )
    if absent := [code for code in listed.required if code not in regions_by_code]:
        raise InputError(
            f"The hub requires the location {quoted(absent, MOST_PLACES_NAMED)}, which "
            f"{'no --region names' if named else 'the data lack'}."
        )
    return {region: code for code, region in regions_by_code.items()}, untaken


def _namesakes(dataset: Dataset, regions: list[str], locations: list[str]) -> str:
    alone = (Dataset("", "", [region], []) for region in regions[:8])
    if found := [name for single in alone for name in locations_of(single, locations)]:
        return f" Going by the other regions, {quoted(found)} is not the hub's place of that name."
    return ""


def _cautions(
    target: HubTarget, dataset: Dataset, measure: Measure, insisted: bool
) -> Iterator[str]:
    """Doubts that these are the right counts. The hub's checks would pass the wrong ones."""
    if mismatch := meaning.mismatch(target.metadata, dataset, measure):
        if not insisted:
            raise InputError(
                f'{mismatch} To write the file all the same, add --target "{target.name}".'
            )
        yield f"{mismatch} Do not submit this file unless they are the same thing."
    for suspicion in meaning.suspicions(target.metadata, dataset, measure):
        yield f"{suspicion} Check that these are the right counts."
    for column, (value,) in target.extras.items():
        yield f"Every row has the hub's {column} '{value}'. Check that the counts are for that."
