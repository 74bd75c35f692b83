"""How often a last week that is short in every district is noticed, and what it is then called.

Seeds under 1,000 were used in tuning, and so were the published counts.
"""

from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from benchmarks import districts
from benchmarks.reference import reference_data
from flatcurve.data.dataset import Dataset
from flatcurve.data.reader import read_files
from flatcurve.inference.counts.choosing import chosen_measure
from flatcurve.inference.counts.reports import WEEK, reports_of
from flatcurve.inference.counts.shared_drop import ends_in_a_week, fell_together
from flatcurve.outbreak import Outbreak

SEEDS, WEEKS = range(1000, 1025), 160
READINGS = {"unasked": None, "left out": WEEK, "taken as complete": 0}


def filled_to(share: float) -> dict[str, float]:
    growing = [one.name for one in districts.DISTRICTS if one.growing]
    noticed, falls = [], {name: list[bool]() for name in READINGS}
    for seed in SEEDS:
        with TemporaryDirectory() as folder:
            dataset = read_files([str(districts.write(Path(folder, "weeks.csv"), seed, share))])
        for name, days in READINGS.items():
            outbreak = Outbreak(dataset, disease="influenza", incomplete_days=days)
            found = outbreak.situations(growing)
            falls[name] += [one.trend.endswith("falling") for one in found]
            noticed += [outbreak.shared_drop] * (days is None)
    called = {f"growth called a fall, {name}": float(np.mean(row)) for name, row in falls.items()}
    return {"noticed": float(np.mean(noticed)), **called}


def noticed_in(dataset: Dataset) -> float:
    """The share of the last weeks that would be doubted, though they are complete."""
    regions = [
        reports_of(dataset.observations(name), chosen_measure(dataset, ""))
        for name in dataset.region_names
    ]
    last, doubted = max(one.last_day for one in regions if len(one)), []
    for day in range(last, last - WEEK * WEEKS, -WEEK):
        so_far = (one[one.ends <= day] for one in regions)
        doubted.append(
            fell_together([r for r in so_far if ends_in_a_week(r, date.fromordinal(day))])
        )
    return float(np.mean(doubted))


def measure() -> dict[str, Any]:
    return {
        **{f"{share:.0%} filled": filled_to(share) for share in (0.3, 0.5, 0.7, 1)},
        "US influenza": noticed_in(reference_data("feeds/target-hospital-admissions.csv")),
        "German influenza": noticed_in(reference_data("feeds/IfSG_Influenzafaelle.tsv")),
    }
