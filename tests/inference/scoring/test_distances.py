import numpy as np
import pytest
from scipy import stats

from flatcurve.data.observations import Observations, Series
from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.scoring import phases
from flatcurve.inference.scoring.early_rejection import score_function
from flatcurve.models.catalog import named_model
from flatcurve.models.simulation import run_keys, simulate
from tests.inference.problems import counts, province, spec

VALUES = {"beta": np.linspace(0.2, 0.6, 50), "gamma": np.full(50, 0.05), "S0": np.full(50, 450)}
KEYS = run_keys(1, 50)


def whole_runs(days, first_cases):
    values = VALUES | {"I0": first_cases}
    return simulate(named_model("sir"), values, engine="exact", days=days, runs=50, seed=1)


def test_the_rms_distance_is_the_study_s_and_only_runs_past_epsilon_are_dropped():
    data = province()
    cases, recovered = data.series["cases"].total, data.series["recovered"].total
    runs = whole_runs(len(cases) - 1, cases[0])
    squares = (runs["I"] - (cases - recovered)) ** 2 + (runs["R"] - recovered) ** 2
    wanted = np.sqrt(squares.mean(axis=1))
    score, epsilon = score_function(prepare(spec(), data), "exact"), np.median(wanted)
    assert score(VALUES, KEYS, np.inf) == pytest.approx(wanted)
    assert score(VALUES, KEYS, epsilon) == pytest.approx(np.where(wanted < epsilon, wanted, np.inf))


def test_a_distance_is_the_same_to_the_last_digit_in_a_batch_of_any_size():
    """Batches are sized by the clock, and small ones are checked on fewer days."""
    score = score_function(prepare(spec(), province()), "exact")
    pieces = [
        score({name: row[first : first + 10] for name, row in VALUES.items()}, keys, np.inf)
        for first, keys in zip(range(0, 50, 10), KEYS.reshape(5, 10), strict=True)
    ]
    assert np.concatenate(pieces).tolist() == score(VALUES, KEYS, np.inf).tolist()


def test_blank_days_are_left_out_of_the_distance():
    cases = [3, 5, None, 14, 20, None, None, 60, 85, 100]
    seen = [day for day, value in enumerate(cases) if value]
    runs = whole_runs(9, 3)
    totals, observed = (runs["I"] + runs["R"])[:, seen], np.array([cases[day] for day in seen])
    found = score_function(prepare(spec(), counts(cases=cases)), "exact")(VALUES, KEYS, np.inf)
    assert found == pytest.approx(np.sqrt(((totals - observed) ** 2).mean(axis=1)))


def test_a_week_s_count_is_compared_with_the_model_s_week():
    new = np.array([4, 30, 150, 200, 60, 9.0])
    dates = np.datetime64("2020-03-01") + 7 * np.arange(6)
    weekly = Series(dates=dates, total=new.cumsum(), new=new, counts="new", period=7)
    data = Observations(region="Here", series={"cases": weekly})
    problem = prepare(spec(distance="log", fixed={"I0": 4}), data)
    runs = whole_runs(35, 4)
    weeks = np.diff((runs["I"] + runs["R"])[:, ::7])
    wanted = np.sqrt(((np.log(weeks + 10) - np.log(new[1:] + 10)) ** 2).mean(axis=1))
    assert score_function(problem, "exact")(VALUES, KEYS, np.inf) == pytest.approx(wanted)


def test_no_fit_sees_a_total_that_falls():
    problem = prepare(spec(), counts(cases=[2, 9, 30, 22, 41, 50]))
    assert problem.targets["cases"].levels.tolist() == [2, 9, 26, 26, 41, 50]
    assert any("falls" in note for note in problem.notes)


def test_the_13_statistics_against_their_definitions():
    x = np.concatenate(
        [np.full(10, 2.3), 2.3 + 0.3 * np.arange(1, 11), 5.3 - 0.1 * np.arange(1, 16)]
    )
    d0, d1 = phases.find_phases(x)
    # The 5-day mean first passes 0.1 on day 9, and first falls below -0.01 on day 21.
    assert (d0, d1) == (9, 22)
    parts = x[:8], x[8:22], x[22:]
    slopes = [stats.linregress(range(len(part)), part).slope for part in parts]
    wanted = [*map(max, parts), *map(sum, parts), 5.3, 20, 5.3 / 11, *slopes, x.sum()]
    assert phases.statistics(x[:, None], d0, d1)[:, 0] == pytest.approx(wanted)


@pytest.mark.parametrize("x", [np.full(20, 2.3), np.arange(20.0), -np.arange(20.0), np.ones(3)])
def test_a_series_without_phases_still_has_statistics(x):
    assert np.isfinite(phases.statistics(x[:, None], *phases.find_phases(x))).all()
