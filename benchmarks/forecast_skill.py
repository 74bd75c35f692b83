"""Score the forecasts on JHU's series: `python benchmarks/forecast_skill.py [SET]...`.

Each region stands alone. Prints a Markdown table. Needs the JHU files, or FLATCURVE_JHU_SOURCE.
"""

import sys
import time
import zlib
from contextlib import suppress
from datetime import date, timedelta

import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.data.datasets import load_dataset
from flatcurve.data.observations import Observations
from flatcurve.data.series import build_series
from flatcurve.inference.counts.reports import reports_of
from flatcurve.inference.forecasting.backtest import Backtest
from flatcurve.outbreak import Outbreak

COUNTRIES = (
    *("Austria", "Belgium", "Chile", "Czechia", "Germany", "India", "Israel", "Japan"),
    *("Poland", "Portugal", "South Africa", "US"),
)
FIRST_YEAR = [date(2020, 4, 5) + timedelta(28 * i) for i in range(13)]
LATER_YEARS = [date(2021, 4, 7) + timedelta(56 * i) for i in range(12)]
FEBRUARY = [date(2020, 2, day) for day in (7, 14, 21)]


def set_aside(least: float, most: float = np.inf) -> list[Observations]:
    """The third of the other regions that tuning never saw, by their cases in March 2021."""
    jhu = load_dataset("jhu")
    seen = {*COUNTRIES, "China", *load_dataset("china-2020").region_names}
    names = [name for name in jhu.region_names if "," not in name and name not in seen]
    regions = jhu.select([name for name in names if zlib.crc32(name.encode()) % 3 == 0])
    return [
        r for r in regions if least <= reports_of(r, "cases", FIRST_YEAR[-1]).counts.sum() < most
    ]


def provinces(default: bool) -> list[Observations]:
    china = load_dataset("china-2020")
    return china.select([n for n in china.region_names if (n in china.default_regions) == default])


def weekly(region: Observations) -> Observations:
    """Only the totals of Sundays, as a weekly bulletin would give them."""
    cases = region.series["cases"]
    kept = (cases.dates - np.datetime64(FIRST_YEAR[0])).astype(int) % 7 == 0
    series, _ = build_series("cases", cases.dates[kept], cases.total[kept], "total", 7)
    return region.model_copy(update={"series": {"cases": series}})


SETS = {
    "countries": lambda: (load_dataset("jhu").select(COUNTRIES), FIRST_YEAR),
    "provinces": lambda: (provinces(default=True), FEBRUARY),
    "other-provinces": lambda: (provinces(default=False), FEBRUARY),
    "aside-large": lambda: (set_aside(100_000), FIRST_YEAR),
    "aside-small": lambda: (set_aside(1000, 100_000), FIRST_YEAR),
    "aside-later": lambda: (set_aside(100_000), LATER_YEARS),
    "aside-weekly": lambda: ([weekly(region) for region in set_aside(100_000)], FIRST_YEAR),
}


def long_range_coverage(regions: list[Observations], cutoffs: list[date]) -> tuple[float, float]:
    """The 90% coverage of what a backtest does not score: single days, and the fourth week."""
    days, fourth_weeks = [], []
    for region in regions:
        truth = reports_of(region, "cases")
        for cutoff in cutoffs:
            made = Outbreak.of(region, end=cutoff).forecast_of(region.title, 28)
            ahead = made.reference_date.toordinal() + np.arange(1, 29)
            if made.daily:
                low, high = made.daily.at([0.05, 0.95]).T
                counts = np.maximum(truth.total_to(ahead) - truth.total_to(ahead - 1), 0)
                days.append((low <= counts) & (counts <= high))
            low, high = made.weekly.at([0.05, 0.95])[-1]
            fourth_weeks.append(low <= truth.weekly(ahead[-1:])[0] <= high)
    return float(np.mean(days or np.nan)), float(np.mean(fourth_weeks))


def scored_alone(regions: list[Observations], cutoffs: list[date]) -> Backtest:
    """The backtest of regions that do not inform each other."""
    weeks = []
    for region in regions:
        with suppress(InputError):  # it has no forecast to score
            weeks += Outbreak.of(region).track_record([region.title], cutoffs).weeks
    return Backtest(weeks, [])


def main(names: list[str]) -> None:
    print("| Set | Regions | Forecasts | Relative WIS | 50% | 90% | 90%, days | 90%, week 4 | ms |")
    print("|---" * 9 + "|")
    for name in names or SETS:
        regions, cutoffs = SETS[name]()
        started = time.process_time()
        skill = scored_alone(regions, cutoffs).skill
        each = 1000 * (time.process_time() - started) / skill.forecasts
        shares = (skill.coverage_50, skill.coverage_90, *long_range_coverage(regions, cutoffs))
        cells = [name, len(regions), skill.forecasts, f"{skill.relative_wis:.2f}"]
        cells += [*(f"{share:.0%}".replace("nan%", "–") for share in shares), f"{each:.0f}"]
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
