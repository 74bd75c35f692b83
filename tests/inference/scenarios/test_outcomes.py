import csv
import io
from datetime import date

import numpy as np
import pytest
from scipy.stats import binomtest

from flatcurve.core.errors import InputError
from flatcurve.inference.quantiles import Band
from flatcurve.inference.result import Caution
from flatcurve.inference.scenarios.baseline import ACTIVE
from flatcurve.inference.scenarios.caveats import chief_doubt, doubts
from flatcurve.inference.scenarios.export import curves_csv, outcomes_csv
from flatcurve.inference.scenarios.outcomes import compare
from flatcurve.inference.scenarios.scenario import FitCalendar, Scenario, read_scenario
from flatcurve.inference.scenarios.wording import cells, people
from tests.inference.series import baseline_of

DATED, NUMBERED = FitCalendar(date(2020, 1, 22), 14, True), FitCalendar(date(2020, 1, 1), 14, False)


def test_settings_are_read_in_dates_or_day_numbers():
    settings = {"contacts": " -30% ", "from": "2020-02-01", "until": "2020-03-01"}
    assert read_scenario("A", settings, DATED) == Scenario("A", -30, 0, 10, 39)
    assert read_scenario("A", {"isolation": "50", "until": "20"}, NUMBERED) == Scenario(
        "A", 0, 50, 14, 20
    )


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"contacts": "-101"}, "between -100 and 200"),
        ({"contacts": "nan"}, "between -100 and 200"),
        ({"isolation": "100"}, "between 0 and 75"),
        ({"isolation": "half"}, "plain number, not 'half'"),
        ({"from": "1 Feb"}, "not a date. Write it like 2020-02-05"),
        ({"from": "2020-01-21"}, "before the fit's first day, 2020-01-22"),
        ({"until": "2020-02-05"}, "must end after it starts"),
        ({"until": "9999-12-31"}, "too far ahead"),
        ({"contact": "5"}, "Unknown setting 'contact'"),
    ],
)
def test_bad_settings_name_their_scenario_and_cause(settings, cause):
    with pytest.raises(InputError, match=f"Scenario 'Mine'.*{cause}"):
        read_scenario("Mine", settings, DATED)


def test_figures_keep_two_digits_however_wide_their_interval():
    wide = Band(median=-1834, q025=-81_234, q975=-17)
    assert people(wide) == ("−1,800", "−81,000 to −17")
    assert people(Band(median=1018, q025=1009, q975=1024)) == ("1,018", "1,009 to 1,024")
    assert people(Band(median=123_456.7)) == ("123,000", "")


@pytest.mark.slow
def test_bad_comparisons_are_refused(baseline, growing):
    one = Scenario("One", -10)
    for arguments, cause in [
        (([one, one],), "Two scenarios are named 'One'"),
        (([Scenario(str(n)) for n in range(6)],), "At most 5"),
        (([one], 0), "1 to 365 days"),
        (([one], 30, "beds"), "Unknown curve 'beds'"),
        (([one], 30, None, float("nan")), "above 0"),
    ]:
        with pytest.raises(InputError, match=cause):
            compare(baseline, *arguments)

    spec, observations, result = growing
    with pytest.raises(InputError, match="found no estimate"):
        baseline_of(spec, observations, result.model_copy(update={"particles": {}}))
    text = spec.model_text.replace('lever = "isolation"', "")
    partial = baseline_of(spec.model_copy(update={"model_text": text}), observations, result)
    with pytest.raises(InputError, match='no transition with lever = "isolation"'):
        compare(partial, [Scenario("Sooner", isolation=10)])
    bare = spec.model_copy(update={"model_text": text.replace('lever = "contact"', "")})
    with pytest.raises(InputError, match="nothing for a scenario to change"):
        baseline_of(bare, observations, result)


@pytest.mark.slow
def test_the_chance_of_exceeding_capacity_counts_runs(baseline):
    peaks = baseline.run([], 90)[ACTIVE].max(axis=1)
    capacity = float(np.quantile(peaks, 0.7))
    found = compare(baseline, [], 90, capacity=capacity).outcomes[0].over_capacity
    counted = binomtest(int((peaks > capacity).sum()), len(peaks))
    assert (found.median, found.q025, found.q975) == pytest.approx(
        (counted.statistic, *counted.proportion_ci(method="wilson")), abs=1e-4
    )


@pytest.mark.slow
def test_doubts_follow_the_fit_and_the_runs(baseline, growing):
    short = compare(baseline, [Scenario("Late", -50, start=200)], 2)
    said = " ".join(doubts(short))
    assert "before the change in 'Late' begins" in said and "a higher peak may lie ahead" in said
    assert cells(short, short.outcomes[0])[1][0].endswith("or later")
    said = " ".join(doubts(compare(baseline, [], 365)))
    assert not any(words in said for words in ("pool", "delayed", "corrected", "population"))

    spec, observations, result = growing
    small = baseline_of(spec.model_copy(update={"population": 2000}), observations, result)
    assert "more cases than the population of 2,000" in " ".join(doubts(compare(small, [])))
    wrong = result.model_copy(
        update={
            "particles": result.particles | {"beta": result.particles["beta"] / 2},
            "warnings": (Caution(code="misses-data", message="", advice=""),),
        }
    )
    missing = baseline_of(spec, observations, wrong)
    reported = observations.series["active"].total[missing.calendar.last_day]
    said = " ".join(doubts(compare(missing, [])))
    assert f"active cases where {reported:,.0f} were reported" in said
    assert "cases in the last 7 days" in said and "cases in the last 26 days" in said
    assert "misses the data" in chief_doubt(missing)


@pytest.mark.slow
def test_spreadsheets_keep_names_as_text_and_numbers_as_numbers(baseline):
    name = '=SUM(A1), "big"'
    comparison = compare(baseline, [Scenario(name, 50, start=3, end=9)], 20, capacity=500)
    outcomes, curves = (
        list(csv.DictReader(io.StringIO(export(comparison).removeprefix("\ufeff"))))
        for export in (outcomes_csv, curves_csv)
    )
    row, outcome = outcomes[1], comparison.outcomes[1]
    assert row["scenario"] == curves[-1]["scenario"] == f"'{name}"
    assert (row["from"], row["until"], row["capacity"]) == ("3", "9", "500")
    assert float(row["cases_averted_q025"]) == outcome.cases_averted.q025 < 0
    assert "had not peaked" in row["warnings"]
    assert (curves[-1]["curve"], curves[-1]["day"]) == ("total-cases", "46")
    assert float(curves[-1]["median"]) == pytest.approx(float(row["total_cases"]), rel=0.01)
