"""The hubs' past rounds: the counts that were known at each, and the ensemble's forecasts."""

from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np
import pandas as pd

from benchmarks.reference import reference_path
from flatcurve.core.measures import Measure
from flatcurve.data.dataset import Dataset, Panel

TASK = ["region", "last_data_date", "horizon"]
HUBS: dict[str, tuple[Measure, int]] = {"flu": ("admissions", 7), "euro": ("cases", 1)}


@dataclass(frozen=True)
class Hub:
    name: str
    truth: pd.Series  # by region and date
    revisions: pd.DataFrame
    populations: dict[str, float]
    ensemble: pd.DataFrame  # by TASK, with a column for each quantile
    outcomes: pd.Series  # by TASK

    def known(self, day: date, weeks: int | None = None) -> Dataset:
        """As a plain file of that day would give them, with no versions. `weeks` keeps the last."""
        (measure, period), end = HUBS[self.name], pd.Timestamp(day)
        then = self.revisions[self.revisions.last_data_date == end]
        counts = pd.concat([self.truth, then.set_index(["region", "date"])[measure]])
        counts = counts[~counts.index.duplicated(keep="last")].dropna().sort_index().reset_index()
        age = (end - counts.date).dt.days
        counts = counts[(age >= 0) & (age < (7 * weeks if weeks else np.inf))]
        places, names = pd.factorize(counts.region)
        dates, values = counts.date.to_numpy("datetime64[D]"), counts[measure].to_numpy(float)
        panel = Panel(measure, "new", period, places.astype(np.int32), dates, values)
        return Dataset(self.name, self.name, list(names), [panel], populations=self.populations)


def _read(name: str, *dates: str) -> pd.DataFrame:
    return pd.read_csv(reference_path(f"hubs/{name}"), parse_dates=list(dates))


@cache
def load_hub(name: str) -> Hub:
    """Scored as the hubs score: targets that every model forecast, without the national total."""
    measure, period = HUBS[name]
    truth = _read(f"{name}_truth.csv", "date").set_index(["region", "date"])[measure]
    quantiles = _read(f"{name}_quantiles.csv.gz", "last_data_date")
    table = quantiles[quantiles.horizon.between(1, 4)].pivot(
        index=TASK, columns=["model", "quantile"], values="value"
    )
    ensemble = table.dropna()[next(m for m in table.columns.levels[0] if m.endswith("ensemble"))]
    regions, starts, horizons = map(ensemble.index.get_level_values, TASK)
    ends = starts + pd.to_timedelta(7 * horizons, "D")

    weekly = truth.unstack("region").asfreq(f"{period}D").rolling(7 // period).sum().unstack()
    outcomes = pd.Series(weekly.reindex([regions, ends]).to_numpy(), ensemble.index)
    rounds = _read(f"{name}_rounds.csv", "last_data_date").last_data_date
    scored = (outcomes >= 0) & (regions != "US") & starts.isin(rounds)
    if name == "euro":
        odd = _read("euro_anomalies.csv", "target_end_date")[["region", "target_end_date"]]
        for days in (starts, ends):
            scored &= ~pd.MultiIndex.from_arrays([regions, days]).isin(
                pd.MultiIndex.from_frame(odd)
            )
    places = _read("locations.csv").query("hub == @name")
    return Hub(
        name,
        truth,
        _read(f"{name}_revisions.csv.gz", "last_data_date", "date"),
        dict(zip(places.region, places.population.astype(float), strict=True)),
        ensemble[scored].sort_index(axis=1),
        outcomes[scored],
    )
