"""Our forecasts against the hubs' ensembles, on the counts that were known at each round."""

from contextlib import suppress
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.hub_rounds import TASK, Hub, load_hub
from flatcurve.core.errors import InputError
from flatcurve.core.processes import for_each
from flatcurve.inference.forecasting.scores import SCORED_LEVELS, log_score, weighted_interval_score
from flatcurve.outbreak import Outbreak

SETS = {
    "Influenza, both seasons": ("flu", "2023-08-01", "2025-07-31"),
    "Influenza, 2023-24": ("flu", "2023-08-01", "2024-07-31"),
    "Influenza, 2024-25 (set aside)": ("flu", "2024-08-01", "2025-07-31"),
    "Europe, to 2022-03-05": ("euro", "2021-03-01", "2022-03-05"),
    "Europe, later": ("euro", "2022-03-06", "2023-03-31"),
}


def rounds(hub: Hub) -> list[date]:
    return [day.date() for day in sorted(hub.outcomes.index.unique("last_data_date"))]


def forecasts(
    hub: Hub, days: list[date], alone: bool = False, weeks: int | None = None
) -> pd.DataFrame:
    """Laid out as the ensemble's are. Regions may stand `alone`, or have only the last `weeks`."""
    made = for_each(partial(_round, hub, alone, weeks), days)
    rows = {task: quantiles for one in made for task, quantiles in one.items()}
    return pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=TASK))


def _round(hub: Hub, alone: bool, weeks: int | None, day: date) -> dict[tuple, np.ndarray]:
    outbreak, rows = Outbreak(hub.known(day, weeks), end=day), {}
    for name in outbreak.dataset.region_names:
        with suppress(InputError):
            asked = Outbreak.of(outbreak.observations(name), end=day) if alone else outbreak
            made = asked.forecast_of(name, 28)
            fan = made.weekly.whole_weeks()
            for ahead, quantiles in zip(fan.days_ahead, fan.at(SCORED_LEVELS), strict=True):
                horizon = (ahead - (day - made.reference_date).days) / 7
                rows[name, pd.Timestamp(day), horizon] = quantiles
    return rows


def scores(hub: Hub, made: pd.DataFrame, first: str, last: str) -> dict[str, Any]:
    days = hub.outcomes.index.get_level_values("last_data_date")
    asked = hub.outcomes[(days >= first) & (days <= last) & days.isin(made.index.levels[1])]
    ours = made.reindex(asked.index).dropna()
    outcomes, theirs = asked[ours.index], hub.ensemble.loc[ours.index]
    natural = partial(weighted_interval_score, levels=SCORED_LEVELS)
    figures: dict[str, Any] = {"targets": len(ours), "not forecast": len(asked) - len(ours)}
    for scale, score in (("natural", natural), ("log", log_score)):
        our, their = (score(outcomes.to_numpy(), one.to_numpy()).sum() for one in (ours, theirs))
        figures[f"WIS over the ensemble's, {scale}"] = our / their
    held = outcomes.between(ours.iloc[:, 1], ours.iloc[:, -2]).groupby("horizon").mean()
    return figures | {f"90% band holds, week {week:.0f}": share for week, share in held.items()}


def measure(**options: Any) -> dict[str, Any]:
    hubs = {name: load_hub(name) for name, _, _ in SETS.values()}
    made = {name: forecasts(hub, rounds(hub), **options) for name, hub in hubs.items()}
    return {title: scores(hubs[name], made[name], *span) for title, (name, *span) in SETS.items()}
