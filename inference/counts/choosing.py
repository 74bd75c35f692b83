"""Which regions and which series of a data set a user has asked for."""

from collections.abc import Sequence

from flatcurve.core.errors import InputError
from flatcurve.core.measures import Measure
from flatcurve.data.dataset import Dataset
from flatcurve.inference.wording import listed

SERIES = ("cases", "admissions", "deaths")  # the quickest to show a change comes first


def chosen_regions(dataset: Dataset, named: Sequence[str], every: bool = False) -> list[str]:
    """The named regions, or every one, or else the data set's default ones."""
    if named and every:
        raise InputError("Name some regions or ask for all of them, but not both.")
    if every:
        return dataset.region_names
    return [observations.region for observations in dataset.select(named)]


def offered_measures(dataset: Dataset) -> list[Measure]:
    usable = {panel.measure for panel in dataset.panels if panel.counts != "active"}
    return [measure for measure in SERIES if measure in usable]


def chosen_measure(dataset: Dataset, wanted: str, purpose: str) -> Measure:
    """The wanted series, or else the first. `purpose` opens the sentence of a refusal."""
    offered, wanted = offered_measures(dataset), wanted.strip().lower()
    if offered and wanted in (*offered, ""):
        return wanted or offered[0]
    if offered:
        raise InputError(
            f"{purpose} cannot come from the series '{wanted[:40]}'. {dataset.title} offers "
            f"{listed(offered)}."
        )
    raise InputError(
        f"{purpose} needs new cases, admissions or deaths, and {dataset.title} has only "
        f"{listed(dataset.measures)} counts."
    )
