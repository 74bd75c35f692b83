"""What a forecast's URL asks for, and the observations that it names."""

from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import date, timedelta
from typing import Any

from components.figures.parts import Timeline
from data.datasets import load_dataset
from data.observations import Observations
from flatcurve.errors import InputError
from inference.forecasting.forecast import Forecast, forecast, parse_cutoff
from inference.wording import day_in_words
from jobs.store import Store


@dataclass(frozen=True)
class Request:
    """Each field is text as the user gave it. `fit` stands in for `data` and `region`."""

    data: str = ""
    region: str = ""
    fit: str = ""
    end: str = ""
    days: str = "14"

    def query(self) -> dict[str, Any]:
        unused = ("data", "region") if self.fit else ()
        return {name: text for name, text in asdict(self).items() if text and name not in unused}

    def observations(self) -> Observations:
        if self.fit:
            return Store().request(self.fit)[1]
        return load_dataset(self.data).labelled().observations(self.region)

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
        return parse_cutoff(text) if text else None

    def forecast(self, observations: Observations) -> Forecast:
        if not (self.days.isdecimal() and len(self.days) < 6):
            raise InputError(f"A forecast runs for 1 to 28 days, not '{self.days[:20]}'.")
        return forecast(observations, self.cutoff(observations), int(self.days))


def timeline(observations: Observations) -> Timeline:
    starts = [one.dates[0].item() for one in observations.series.values() if len(one.dates)]
    return Timeline(min(starts, default=date.min), observations.dated)


def end_text(observations: Observations, day: date) -> str:
    """A date as `Request.end` holds it."""
    return str(day if observations.dated else (day - timeline(observations).day_zero).days)


def in_words(observations: Observations, day: date) -> str:
    day_zero = timeline(observations).day_zero
    return day_in_words(day_zero, (day - day_zero).days, observations.dated)
