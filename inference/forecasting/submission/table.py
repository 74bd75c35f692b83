"""Forecasts as the rows that a plan asks for."""

import csv
import io
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.core.values import Floats
from flatcurve.data.text import quoted, spreadsheet_cell
from flatcurve.inference.counts.reports import WEEK
from flatcurve.inference.forecasting.forecast import LEVELS, Forecast
from flatcurve.inference.forecasting.paths import LONGEST_DAYS
from flatcurve.inference.forecasting.submission.dates import Step, in_words
from flatcurve.inference.forecasting.submission.plan import SubmissionPlan
from flatcurve.inference.forecasting.submission.tasks import ValueLimits

UNUSED = "NA"


@dataclass
class SubmissionTable:
    plan: SubmissionPlan
    rows: dict[str, list[list[str]]] = field(default_factory=dict)  # by region
    notes: list[tuple[str, str]] = field(default_factory=list)  # a region, and what to know of it

    def add(self, forecast: Forecast) -> None:
        """Raise InputError, and add nothing, if the hub would not take this region's rows."""
        found, notes = _quantiles(self.plan, forecast)
        population = self.plan.populations.get(forecast.region, math.inf)
        if any(np.median(values) >= population for values in found.values()):
            raise InputError(
                f"{forecast.region}'s forecast passes its population, {population:,.0f}."
            )
        rows = []
        for step, quantiles in found.items():
            cells = self._task_cells(forecast.region, step)
            for output, name, level, limits in self._outputs():
                value = round(float(np.interp(level, LEVELS, quantiles)))
                if (allowed := _within(value, limits, population)) != value:
                    notes.append("Some values are held to the hub's limits, or to the population.")
                rows.append([*cells, output, name, str(allowed)])
        self.rows[forecast.region] = rows
        self.notes += [(forecast.region, note) for note in dict.fromkeys(notes)]

    def lacking(self) -> list[str]:
        """The regions that the hub requires, and that have no rows."""
        required = self.plan.target.task.values("location").required
        places = self.plan.locations.items()
        return [region for region, code in places if code in required and region not in self.rows]

    def csv(self) -> str:
        header = [*self.plan.target.round.columns, "output_type", "output_type_id", "value"]
        rows = [header, *(row for some in self.rows.values() for row in some)]
        _check_no_formula(rows)
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(rows)
        return text.getvalue()

    def _task_cells(self, region: str, step: Step) -> list[str]:
        target = self.plan.target
        cells = {
            "location": self.plan.locations[region],
            "horizon": "" if step.horizon is None else str(step.horizon),
            **dict.fromkeys(target.date_columns, str(step.end)),
            **target.fixed_cells(self.plan.origin),
        }
        return [cells.get(column) or UNUSED for column in target.round.columns]

    def _outputs(self) -> Iterator[tuple[str, str, float, ValueLimits]]:
        outputs = self.plan.target.task.output_type
        for level in self.plan.target.levels:
            yield "quantile", str(level), level, outputs["quantile"].value
        if "median" in outputs and outputs["median"].required:
            yield "median", UNUSED, 0.5, outputs["median"].value


def _quantiles(plan: SubmissionPlan, forecast: Forecast) -> tuple[dict[Step, Floats], list[str]]:
    """The quantiles of the steps that the forecast has, with a note of any others."""
    region, last = forecast.region, forecast.reference_date
    fan = forecast.weekly if plan.target.step == WEEK else forecast.daily
    if fan is None:
        raise InputError(f"{region}'s counts are not daily, and '{plan.target.name}' is.")
    if forecast.daily is None and (plan.steps[0].end - last).days % WEEK:
        raise InputError(
            f"{region}'s counts are not daily and end on a {last:%A}, {last}, but the hub's weeks "
            f"end on a {plan.steps[0].end:%A}. If the file dates each week by its first day, date "
            "it by its last. If it numbers them, see --weeks."
        )
    ahead = dict(zip(fan.days_ahead.tolist(), fan.at(LEVELS), strict=True))
    found = {s: ahead[days] for s in plan.steps if (days := (s.end - last).days) in ahead}
    notes = []
    for reason, lost in _lost([step for step in plan.steps if step not in found], last).items():
        if not found or any(step.required for step in lost):
            raise InputError(f"{region} lacks {in_words(lost)}, which the hub needs: {reason}.")
        notes.append(f"The file leaves out {in_words(lost)}: {reason}.")
    return found, notes


def _lost(steps: list[Step], last: date) -> dict[str, list[Step]]:
    far = f"the counts stop on {last}, and a forecast reaches only {LONGEST_DAYS} days"
    gap = "some days of the last week have no count"
    reasons: dict[str, list[Step]] = {}
    for step in steps:
        reasons.setdefault(far if (step.end - last).days > LONGEST_DAYS else gap, []).append(step)
    return reasons


def _within(value: int, limits: ValueLimits, population: float) -> int:
    """The value within its limits, as a whole number, which suits both of the hubs' types."""
    least = math.ceil(limits.minimum or 0)
    most = math.inf if limits.maximum is None else limits.maximum
    return max(math.floor(min(value, most, population - 1)), least)


def _check_no_formula(rows: Sequence[Sequence[str]]) -> None:
    """Refuse a formula. The usual guard, an apostrophe, makes a value that the hub rejects."""
    texts = {cell for row in rows for cell in row if not cell.removeprefix("-").isdecimal()}
    if risky := sorted(text for text in texts if spreadsheet_cell(text) != text):
        raise InputError(
            f"The task file has {quoted(risky)}, which a spreadsheet would run as a formula."
        )
