"""A data set: counts for many regions, from which one region's observations are built on demand."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from data.observations import Observations, Series
from data.series import CountKind, Dates, build_series
from data.text import counted
from flatcurve.errors import InputError, unknown
from flatcurve.measures import MEASURES, Measure
from flatcurve.values import Floats


def folded(name: str) -> str:
    """What two spellings of one name share, whatever their letter case and spaces."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


@dataclass(frozen=True)
class Panel:
    """One measure as its source gave it, sorted by region and then date."""

    measure: Measure
    counts: CountKind
    period: int | None
    regions: NDArray[np.int32]  # positions in the data set's `region_names`
    dates: Dates
    values: Floats

    def rows_of(self, region: int) -> slice:
        return slice(*np.searchsorted(self.regions, np.array([region, region + 1], np.int32)))


@dataclass(frozen=True)
class Dataset:
    name: str
    title: str
    region_names: list[str]
    panels: list[Panel] = field(repr=False)
    credit: str = ""
    notices: tuple[str, ...] = ()  # about the whole set; each region's observations have their own
    default_regions: list[str] = field(default_factory=list)
    populations: dict[str, float] = field(default_factory=dict, repr=False)
    aliases: dict[str, str] = field(default_factory=dict, repr=False)  # "Hunan, China": "Hunan"
    dated: bool = True
    truths: dict[str, dict[str, float]] = field(default_factory=dict, repr=False)
    truth_model: str | None = None

    def __post_init__(self) -> None:
        if len(self.region_names) == 1:
            object.__setattr__(self, "default_regions", list(self.region_names))

    @property
    def simulated(self) -> bool:
        return self.truth_model is not None

    @property
    def measures(self) -> list[Measure]:
        return [m for m in MEASURES if any(panel.measure == m for panel in self.panels)]

    @property
    def description(self) -> str:
        first = min(panel.dates.min() for panel in self.panels)
        last = max(panel.dates.max() for panel in self.panels)
        span = (
            f"{first} to {last}" if self.dated else counted((last - first).item().days + 1, "day")
        )
        regions = counted(len(self.region_names), "region")
        return f"{', '.join(self.measures).capitalize()} in {regions}, {span}."

    @cached_property
    def _positions(self) -> dict[str, int]:
        positions = {folded(name): i for i, name in enumerate(self.region_names)}
        return {folded(a): positions[folded(name)] for a, name in self.aliases.items()} | positions

    def position(self, region: str) -> int:
        if (position := self._positions.get(folded(region))) is not None:
            return position
        namesakes = [n for n in self.region_names if folded(n).startswith(f"{folded(region)}, ")]
        raise unknown("region", region, namesakes or self.region_names)

    def observations(self, region: str) -> Observations:
        position = self.position(region)
        name = self.region_names[position]
        series: dict[Measure, Series] = {}
        notices: list[str] = []
        for panel in sorted(self.panels, key=lambda panel: MEASURES.index(panel.measure)):
            rows = panel.rows_of(position)
            if rows.start == rows.stop:
                continue
            dates, values = panel.dates[rows].copy(), panel.values[rows].copy()
            if panel.measure == "recovered" and _never_reported(values, series.get("cases")):
                notices.append("Recovered: every value is 0, which is read as never reported.")
                continue
            series[panel.measure], found = build_series(
                panel.measure, dates, values, panel.counts, panel.period
            )
            notices += found
        return Observations(
            region=name,
            series=series,
            population=self.populations.get(name),
            source=self.title,
            credit=self.credit,
            notices=(*notices, *_early_ends(series)),
            dated=self.dated,
            simulated=self.simulated,
            truth=self.truths.get(name, {}),
            truth_model=self.truth_model,
        )

    def select(self, regions: Sequence[str]) -> list[Observations]:
        """The named regions, each once, or the default ones where none is named."""
        if not regions and not self.default_regions:
            raise InputError(
                f"{self.title} has {len(self.region_names):,} regions. Choose one or more, for "
                f'example with --region "{self.region_names[0]}".'
            )
        positions = dict.fromkeys(map(self.position, regions or self.default_regions))
        return [self.observations(self.region_names[position]) for position in positions]


def _never_reported(recovered: Floats, cases: Series | None) -> bool:
    """Two months after a hundred cases, somebody has recovered."""
    if cases is None or recovered.any():
        return False
    return bool((cases.total[cases.dates <= cases.dates[-1] - 60] >= 100).any())


def _early_ends(series: dict[Measure, Series]) -> Iterator[str]:
    last = max((one.dates[-1] for one in series.values()), default=None)
    for measure, one in series.items():
        if last is not None and one.dates[-1] < last:
            yield (
                f"{measure.capitalize()}: the series stops on {one.dates[-1]}, while others run "
                f"to {last}."
            )
