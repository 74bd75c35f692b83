"""The error and coverage of Rt, and how often a sure verdict is wrong.

Seeds under 2,000 were used in tuning. The check of Cori's estimator needs R with EpiEstim.
"""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import outbreaks
from benchmarks.outbreaks import SimulatedOutbreak, outbreak_of, simulate, trend_in
from benchmarks.peers import epiestim_runs
from benchmarks.reference import reference_data, reference_path
from flatcurve.core.processes import for_each
from flatcurve.core.values import Floats
from flatcurve.data.datasets import load_dataset
from flatcurve.inference.counts.reports import EPOCH
from flatcurve.inference.renewal.now import TOO_FEW
from flatcurve.outbreak import Outbreak

SEEDS = range(2000, 2360)
SETTLED = 14  # days; Cori's windows need a past, so neither estimate is scored before this


def estimated(outbreak: SimulatedOutbreak, period: int = 1) -> Floats:
    """The 5, 50 and 95% quantiles, as [level, day], for the days of the whole periods."""
    return outbreak_of(outbreak, period).rt_of("Here").estimate.rt.at([0.05, 0.5, 0.95]).T


def accuracy(seeds: Iterable[int], period: int = 1, small: bool = False) -> dict[str, float]:
    def scored(seed: int) -> list[float]:
        outbreak, scores = simulate(seed, small), []
        truth = outbreak.rt[SETTLED:]
        for low, median, high in (estimated(outbreak, period), outbreaks.cori(outbreak)):
            held = (low[-len(truth) :] <= truth) & (truth <= high[-len(truth) :])
            scores += [np.abs(median[-len(truth) :] - truth).mean(), held.mean(), held[-7:].mean()]
        return scores

    error, held, lately, cori, cori_held, _ = np.mean(list(for_each(scored, list(seeds))), axis=0)
    found = {"error": error, "90% coverage": held, "90% coverage, last week": lately}
    if period == 1:
        found |= {"Cori's error": cori, "ratio": error / cori, "Cori's 90% coverage": cori_held}
    return found


def verdicts(
    seeds: Iterable[int], cutoffs: tuple[int, ...] = (70, 100, 130, 160)
) -> dict[str, Any]:
    def judged(seed: int) -> list[tuple[str, bool]]:
        cuts = (simulate(seed).until(days) for days in cutoffs)
        return [(trend_in(outbreak_of(cut)).trend, cut.rt[-1] > 1) for cut in cuts]

    return _tally([pair for some in for_each(judged, list(seeds)) for pair in some])


def _tally(pairs: list[tuple[str, bool]]) -> dict[str, Any]:
    found: dict[str, Any] = {"verdicts": len(pairs)}
    for kind, start in (("sure", ""), ("likely", "likely ")):
        words = (f"{start}growing", f"{start}falling")
        wrong = [trend.endswith("growing") != grows for trend, grows in pairs if trend in words]
        found[kind] = {"share": len(wrong) / len(pairs), "wrong": float(np.mean(wrong))}
    return found


def verdicts_in_hindsight(ends: list[date]) -> dict[str, Any]:
    """JHU's regions, against the side of 1 that the same day's Rt is on four weeks later."""
    jhu, found = load_dataset("jhu"), []
    for end in ends:
        then, later = (Outbreak(jhu, end=end + timedelta(days)) for days in (0, 28))

        def judged(region: str, then: Outbreak = then, later: Outbreak = later) -> tuple[str, bool]:
            trend = trend_in(then, region).trend
            if not trend.endswith(("growing", "falling")):
                return trend, False
            (found,) = later.estimates([region], lambda found: found, last_days=29)
            return trend, found.estimate.chance_growing[0] > 0.5

        found += [pair for pair in for_each(judged, jhu.region_names) if pair[0] != TOO_FEW]
    return _tally(found)


def seir(seeds: Iterable[int]) -> dict[str, float]:
    errors, misses = [], []
    for outbreak in map(outbreaks.seir, seeds):
        median = estimated(outbreak)[1]
        errors.append(np.abs(median - outbreak.rt)[SETTLED:].mean())
        misses.append(abs(int(np.argmax(median < 1)) - int(np.argmax(outbreak.rt < 1))))
    return {"error": np.mean(errors), "worst error": max(errors), "worst days off 1": max(misses)}


def germany() -> float:
    """The mean distance from the official 7-day R of two days later."""
    file = "files/rki_nowcast.csv"
    outbreak = Outbreak(reference_data(file), generation_time="4:1", delay="0:0", end="2021-06-30")
    estimate = outbreak.rt_of(outbreak.dataset.region_names[0]).estimate
    official = pd.read_csv(reference_path(file), index_col=0, parse_dates=True)["PS_7_Tage_R_Wert"]
    later = pd.to_datetime((estimate.days + 2 - EPOCH).astype("datetime64[D]"))
    return float(np.nanmean(np.abs(official.reindex(later).to_numpy() - estimate.rt.median)))


def against_epiestim(seeds: Iterable[int]) -> dict[str, Any]:
    some, gaps = list(map(simulate, seeds)), []
    for outbreak, theirs in zip(some, epiestim_runs.run(some)[1], strict=True):
        generation = outbreaks.rounded_gamma(outbreak.timing.generation_time, 1)
        ours = outbreaks.cori_windows(outbreak.counts, generation)
        gaps.append(np.nanmax(np.abs(ours - theirs)))
    return {"largest difference": max(gaps), "agree": bool(np.max(gaps) < 1e-6)}


def measure() -> dict[str, Any]:
    epiestim_runs.require()
    return {
        "daily": accuracy(SEEDS),
        "weekly totals": accuracy(SEEDS, period=7),
        "under 10 a day": accuracy(SEEDS, small=True),
        "last day": verdicts(SEEDS),
        "last day, JHU": verdicts_in_hindsight(
            [date(2020, 5, 6) + timedelta(97 * i) for i in range(8)]
        ),
        "SEIR": seir(SEEDS[:20]),
        "Germany, from the official R": germany(),
        "Cori's estimator and EpiEstim": against_epiestim(SEEDS[:9]),
    }
