"""A comparison of scenarios as CSV or JSON: its outcomes, or its curves day by day."""

from collections.abc import Callable
from typing import Any

from flatcurve.data.text import spreadsheet_csv
from flatcurve.inference.quantiles import BAND_95, Band
from flatcurve.inference.scenarios.caveats import assumptions, doubts
from flatcurve.inference.scenarios.outcomes import BASELINE, Comparison, Outcome
from flatcurve.inference.scenarios.outlook.capacity import smallest_cut
from flatcurve.inference.scenarios.present import PresentBaseline

Row = dict[str, object]
_BAND_LEVELS = ("median", "q025", "q25", "q75", "q975", "q05", "q95")


def _number(value: float | None) -> float | None:
    if value is None:
        return None
    return int(value) if float(value).is_integer() else round(value, 3)


def _columns(name: str, band: Band[Any], cell: Callable[[Any], object] = _number) -> Row:
    """The cells of an estimate's median and 95% interval, empty where they are unknown."""
    quantiles = band.map(cell).named(BAND_95).items()
    return {name if level == "median" else f"{name}_{level}": value for level, value in quantiles}


def _row(comparison: Comparison, outcome: Outcome) -> Row:
    baseline, scenario = comparison.baseline, outcome.scenario
    calendar, observations = baseline.calendar, baseline.problem.observations
    row: Row = {
        "scenario": scenario.name,
        "region": observations.region,
        "model": baseline.draws.model.name,
        "simulated": observations.simulated,
        "contacts_percent": _number(scenario.contacts),
        "isolation_percent": _number(scenario.isolation),
        "from": None if scenario is BASELINE else calendar.text(scenario.start),
        "until": None if scenario.end is None else calendar.text(scenario.end),
        "counted_to": calendar.text(comparison.days),
        "peak_of": comparison.watch,
        "capacity": _number(comparison.capacity),
    }
    row |= _columns("peak", outcome.peak)
    row |= _columns("peak_date", outcome.peak_day, calendar.text)
    row |= _columns("total_cases", outcome.total_cases)
    row |= _columns("cases_averted", outcome.cases_averted)
    row |= _columns("chance_over_capacity", outcome.over_capacity)
    return row | {"runs": len(baseline.draws)}


def _further(comparison: Comparison, outcome: Outcome) -> Row:
    """The columns that follow the warnings, so that the earlier ones keep their places."""
    baseline = comparison.baseline
    row: Row = {"peak_q05": _number(outcome.peak.q05), "peak_q95": _number(outcome.peak.q95)}
    if not isinstance(baseline, PresentBaseline):
        return row
    row["share_still_rising"] = _number(outcome.rising)
    row["counted_from"] = baseline.calendar.text(baseline.first_day)
    row["transmission"] = "held" if baseline.hold else "drifting"
    row |= _columns("total_admissions", outcome.total_admissions)
    row |= _columns("admissions_averted", outcome.admissions_averted)
    cut = None if outcome.scenario is BASELINE else smallest_cut(comparison, outcome.scenario)
    row["smallest_cut_percent"] = cut and cut.percent
    row["smallest_cut_verdict"] = cut and cut.verdict
    return row


def outcomes_csv(comparison: Comparison) -> str:
    """The warnings travel with the numbers, since a spreadsheet is passed on without its page."""
    warnings = {"warnings": " ".join(doubts(comparison))}
    rows = [_row(comparison, o) | warnings | _further(comparison, o) for o in comparison.outcomes]
    return spreadsheet_csv([*rows[0]], ([*row.values()] for row in rows))


def document(comparison: Comparison) -> dict[str, object]:
    """The outcomes as JSON, under the names of the CSV's columns."""
    outcomes = [_row(comparison, o) | _further(comparison, o) for o in comparison.outcomes]
    assumed = assumptions(comparison.baseline)
    return {"scenarios": outcomes, "warnings": doubts(comparison), "assumptions": assumed}


def curves_csv(comparison: Comparison) -> str:
    calendar = comparison.baseline.calendar
    levels = _BAND_LEVELS if len(comparison.baseline.draws) > 1 else _BAND_LEVELS[:1]
    days = [calendar.text(day) for day in range(comparison.baseline.first_day, comparison.days + 1)]
    rows = (
        [outcome.scenario.name, name, day, *map(_number, values)]
        for outcome in comparison.outcomes
        for name, band in outcome.curves.items()
        for day, *values in zip(days, *(getattr(band, q).tolist() for q in levels), strict=True)
    )
    return spreadsheet_csv(
        ["scenario", "curve", "date" if calendar.dated else "day", *levels], rows
    )
