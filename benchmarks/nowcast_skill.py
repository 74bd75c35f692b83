"""Nowcasts of the last count in each version of a file, against the values first published.

Each uses the versions up to its own alone. Both files were consulted in tuning.
"""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from benchmarks.reference import reference_data
from flatcurve.data.dataset import Dataset
from flatcurve.inference.counts.choosing import chosen_measure
from flatcurve.inference.counts.nowcast import draw_final_counts, filling_in
from flatcurve.inference.counts.reports import reports_of
from flatcurve.outbreak import Outbreak

FILES = {"Influenza": "files/flusight-time-series.csv", "RSV": "feeds/rsv-time-series.parquet"}
SETTLED_AFTER = np.timedelta64(28, "D")  # a later version has no final values to be scored on


@dataclass(frozen=True)
class Scores:
    nowcasts: int
    error: float  # the mean absolute error of the median
    published_error: float
    coverage_90: float


def score(dataset: Dataset, regions: list[str], every: int = 1, since: str = "2000") -> Scores:
    finals = {
        one.region: reports_of(one, chosen_measure(dataset, "")) for one in dataset.select(regions)
    }
    versions, rows = np.unique(dataset.history[0].published), []
    scored = (versions >= np.datetime64(since)) & (versions <= versions[-1] - SETTLED_AFTER)
    for version in versions[scored][::every]:
        known = Outbreak(dataset, as_of=version)
        for region in filter(known.dataset.has, regions):
            reports, final = known.reports(region), finals[region]
            band = np.repeat(reports.counts[-1], 3)
            if len(recent := filling_in(reports)):
                draws = draw_final_counts(recent, 1000, np.random.default_rng(0))
                band = np.quantile(draws[:, -1], [0.05, 0.5, 0.95])
            rows += [
                (t, reports.counts[-1], *band) for t in final.counts[final.ends == reports.last_day]
            ]
    truth, published, low, median, high = np.array(rows).T
    errors = (float(np.abs(guess - truth).mean()) for guess in (median, published))
    return Scores(len(rows), *errors, float(np.mean((low <= truth) & (truth <= high))))


def measure() -> dict[str, Any]:
    found = {}
    for name, file in FILES.items():
        dataset = reference_data(file)
        states = [region for region in dataset.region_names if region != "US"]
        for what, regions in (("all", dataset.region_names), ("states", states), ("US", ["US"])):
            found[f"{name}, {what}"] = asdict(score(dataset, regions))
    found["RSV, all, second season"] = asdict(score(dataset, dataset.region_names, since="2025-09"))
    return found
