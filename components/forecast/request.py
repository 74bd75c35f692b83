"""What a forecast's URL asks for, and the observations that it names."""

from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import date, timedelta
from typing import Any

from flatcurve.components.figures.parts import TimeAxis
from flatcurve.core.errors import InputError
from flatcurve.data.datasets import load_dataset
from flatcurve.data.observations import Observations
from flatcurve.inference.counts.reports import WEEK, case_reports
from flatcurve.inference.forecasting.forecast import Forecast, forecast, parse_cutoff
from flatcurve.inference.forecasting.network.peers import Peers
from flatcurve.inference.wording import day_in_words
from flatcurve.jobs.store import Store

LATEST = "latest"


@dataclass(frozen=True)
class Request:
    """Each field is text as the user gave it. `fit` stands in for `data` and `region`."""

    data: str = ""
    region: str = ""
    fit: str = ""
    end: str = ""
    days: str = "14"
    series: str = ""
    incomplete_days: str = ""

    def query(self) -> dict[str, Any]:
        unused = ("data", "region") if self.fit else ()
        given = {name: text for name, text in asdict(self).items() if text and name not in unused}
        return {name.replace("_", "-"): text for name, text in given.items()}

    def observations(self) -> Observations:
        """With the latest values of all counts, whatever `end` says."""
        if self.fit:
            return Store().request(self.fit)[1]
        return load_dataset(self.data).labelled().observations(self.region)

    def days_incomplete(self) -> int | None:
        if (text := self.incomplete_days.strip()) and not (text.isdecimal() and len(text) < 6):
            raise InputError(
                f"The incomplete days must be a whole number from 0, not '{text[:20]}'."
            )
        return int(text) if text else None

    def location(self, region: str) -> str:
        """A region's code, if the data go by codes, for a file that a hub will read."""
        with suppress(InputError):  # a fit outlives its data set
            dataset = load_dataset(Store().get(self.fit).data if self.fit else self.data)
            return dataset.region_names[dataset.position(region)]
        return region

    def cutoff(self, observations: Observations) -> date | None:
        text = self.end.strip()
        if not observations.dated and text.isdecimal() and len(text) < 6:
            return timeline(observations).day_zero + timedelta(int(text))
        return parse_cutoff(text) if text.lower() not in ("", LATEST) else None

    def forecast(self, observations: Observations, peers: Peers | None = None) -> Forecast:
        return forecast(
            observations,
            self.cutoff(observations),
            self._days_ahead(observations),
            incomplete_days=self.days_incomplete(),
            measure=self.series or None,
            peers=peers,
        )

    def _days_ahead(self, observations: Observations) -> int:
        """Unless it is given, two weeks of daily counts or four of weekly ones."""
        if not self.days:
            reports = case_reports(observations, self.cutoff(observations), self.series or None)
            return 4 * WEEK if len(reports) and reports.spacing >= WEEK else 2 * WEEK
        if not (self.days.isdecimal() and len(self.days) < 6):
            raise InputError(f"A forecast runs for 1 to 28 days, not '{self.days[:20]}'.")
        return int(self.days)


def timeline(observations: Observations) -> TimeAxis:
    starts = [one.dates[0].item() for one in observations.series.values() if len(one.dates)]
    return TimeAxis(min(starts, default=date.min), observations.dated)


def end_text(observations: Observations, day: date) -> str:
    """A date as `Request.end` holds it."""
    return str(day if observations.dated else (day - timeline(observations).day_zero).days)


def in_words(observations: Observations, day: date) -> str:
    day_zero = timeline(observations).day_zero
    return day_in_words(day_zero, (day - day_zero).days, observations.dated)
