"""Rt for the regions of a data set: what was asked, and what a reader must know of the answer."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.data.dataset import Dataset, Panel
from flatcurve.data.diseases import Assumptions, Timing
from flatcurve.data.observations import Observations
from flatcurve.inference.counts.chain_ladder import Learned, completeness, with_completeness
from flatcurve.inference.counts.choosing import chosen_measure, chosen_regions
from flatcurve.inference.counts.incomplete import Ending, check_incomplete_days, judge_ending
from flatcurve.inference.counts.reports import WEEK, Reports, reports_of
from flatcurve.inference.counts.shared_drop import ends_in_a_week, has_shared_drop
from flatcurve.inference.renewal.notices import reading_notices
from flatcurve.inference.renewal.result import RtEstimate

WIDEST_SPACING = 31  # days


@dataclass(frozen=True)
class Choices:
    assumptions: Assumptions = field(default_factory=Assumptions)
    series: str = ""
    end: date | None = None
    incomplete_days: int | None = None


@dataclass(frozen=True)
class RegionRt:
    observations: Observations
    ending: Ending
    estimate: RtEstimate | None  # None where there is no count, or the fit broke down
    notices: dict[str, str]  # each under a heading of a word or two
    imported_share: float = 0  # of recent cases

    @property
    def notes(self) -> list[str]:
        return list(self.notices.values())


class Survey:
    """Checks the choices against a data set once, and then answers for any of its regions."""

    def __init__(self, dataset: Dataset, choices: Choices, learned: Learned | None = None) -> None:
        # SciPy loads here: after the web process has started, and before any fork for the regions.
        from flatcurve.inference.renewal.estimate import estimate_rt

        self._estimate = estimate_rt
        check_incomplete_days(choices.incomplete_days)
        self.dataset, self.choices = dataset, choices
        self.measure = chosen_measure(dataset, choices.series, "Rt")
        self.timing: Timing = choices.assumptions.timing(self.measure, dataset.disease)
        dates = [panel.dates for panel in dataset.panels if panel.measure == self.measure]
        first, last = min(d.min() for d in dates).item(), max(d.max() for d in dates).item()
        if choices.end and choices.end < first:
            raise InputError(
                f"{dataset.title} has no {self.measure} up to {choices.end}. The first count is "
                f"from {first}."
            )
        self.last_date: date = min(choices.end or last, last)
        self._learned = completeness(dataset) if learned is None else learned

    @classmethod
    def of(cls, observations: Observations, choices: Choices) -> "Survey":
        """For counts that have no data set, such as those stored with a fit."""
        panels = []
        for measure, one in observations.series.items():
            values, places = (
                one.new if one.counts == "new" else one.total,
                np.zeros(len(one.dates), np.int32),
            )
            panels.append(
                Panel(measure, one.counts, one.period, places, one.dates, values, one.spans)
            )
        name = observations.label or observations.region
        population = {name: observations.population} if observations.population else {}
        dataset = Dataset(
            "",
            observations.source,
            [name],
            panels,
            observations.credit,
            populations=population,
            dated=observations.dated,
            truth_model=observations.truth_model,
        )
        return cls(dataset, choices, {name: observations.completeness})

    @property
    def notices(self) -> list[str]:
        """What is assumed for every region."""
        end, notices = self.choices.end, [self.timing.words]
        if end and any(one.published.max().item() > end for one in self.dataset.history):
            notices.append(
                f"The counts up to {end} include what was published later. For those that were "
                "known then, ask for them as of that date (--as-of)."
            )
        return notices

    @cached_property
    def shared_drop(self) -> bool:
        """Whether the last week is short in most regions, and the user has not spoken for it."""
        unsaid = self.choices.incomplete_days is None
        return unsaid and has_shared_drop(self.dataset, self.measure, self.choices.end)

    def ending(self, reports: Reports) -> Ending:
        ending = judge_ending(reports, self.choices.incomplete_days)
        if ending.suspect or len(reports) < 2 or not ends_in_a_week(reports, self.last_date):
            return ending
        return Ending(reports, reports[:-1], True, shared=True) if self.shared_drop else ending

    def regions(self, named: Sequence[str], every: bool = False) -> list[str]:
        return chosen_regions(self.dataset, named, every)

    def observations(self, region: str) -> Observations:
        return with_completeness(self.dataset.observations(region), self._learned)

    def rt(self, region: str, last_days: int | None = None) -> RegionRt:
        """One region's trouble becomes a note."""
        observations, measure = self.observations(region), self.measure
        reports = reports_of(observations, measure, self.choices.end)
        ending = self.ending(reports)
        if not len(reports):
            until = f" up to {self.choices.end}" if self.choices.end else ""
            none = {"No counts": f"There is no count of new {measure}{until}."}
            return RegionRt(observations, ending, None, none)
        notes = ending.notices(observations.dated)
        if reports.spacing > WIDEST_SPACING:
            notes["Sparse"] = (
                f"Counts come about every {reports.spacing} days, which is too seldom."
            )
            return RegionRt(observations, ending, None, notes)
        imported = reports_of(observations, "imported", self.choices.end)
        brought = imported if measure == "cases" and imported.counts.any() else None
        try:
            with np.errstate(all="ignore"):
                estimate = self._estimate(ending, self.timing, brought, last_days)
        except np.linalg.LinAlgError:
            notes["Irregular"] = "The counts are too irregular for the renewal equation to follow."
            return RegionRt(observations, ending, None, notes)
        notes |= reading_notices(ending, estimate, measure, self.last_date, observations.dated)
        share = 0.0 if brought is None else _recent_share(brought, reports)
        if share:
            notes["Imported cases"] = (
                f"{share:.0%} of recent cases were imported. Rt and the trend are those of local "
                "transmission alone, so cases can rise while they fall."
            )
        return RegionRt(observations, ending, estimate, notes, share)


def _recent_share(part: Reports, whole: Reports) -> float:
    edges = whole.last_day - np.array([2 * max(WEEK, whole.spacing), 0])
    some, total = (np.diff(one.total_to(edges))[0] for one in (part, whole))
    return float(np.clip(some / max(total, 1), 0, 1))
