import csv
import io
from datetime import date, timedelta

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from flatcurve.core.errors import InputError
from flatcurve.data.datasets import load_dataset
from flatcurve.inference.forecasting import paths
from flatcurve.inference.forecasting.forecast import LEVELS
from flatcurve.inference.forecasting.hub import hub_csv
from flatcurve.outbreak import Outbreak
from tests.inference.series import forecast

START = date(2021, 1, 4)
STEADY = np.random.default_rng(0).poisson(100, 63).tolist()


def first_week(made):
    return made.weekly.whole_weeks().at([0.05, 0.5, 0.95])[0]


@pytest.mark.parametrize("counts", ["new", "total"])
@pytest.mark.parametrize("last", [[120], [0, 0], [9000], [-300]])
def test_later_data_cannot_affect_a_forecast(region, counts, last):
    past = STEADY + last
    cutoff = START + timedelta(len(past) - 1)

    def made(values):
        values = np.cumsum(values) if counts == "total" else values
        return forecast(region(values, counts=counts), cutoff, 28)

    alone = made(past)
    for later in ([9000] * 30, [0] * 30, [-2000, 5, 10**7], [-sum(past), 0, 0]):
        other = made(past + later)
        assert hub_csv(other) == hub_csv(alone)
        assert_array_equal(other.weekly.at(LEVELS), alone.weekly.at(LEVELS))
        assert other.notes == alone.notes
    assert hub_csv(made([*past[:-1], 160])) != hub_csv(alone)


def test_a_total_that_drops_to_zero_reads_alike_whether_or_not_it_returns(region):
    totals, cutoff = [*np.cumsum(STEADY), 0, 0], START + timedelta(64)
    ended, resumed = (
        forecast(region(totals + end, counts="total"), cutoff) for end in ([], [7000])
    )
    assert hub_csv(ended) == hub_csv(resumed)


def test_the_seed_settles_a_forecast_and_the_calendar_does_not(region):
    made = forecast(region(STEADY), days=28, seed=3)
    assert_array_equal(
        forecast(region(STEADY), days=9, seed=3).daily.at(LEVELS), made.daily.at(LEVELS)[:9]
    )
    assert hub_csv(forecast(region(STEADY), days=28, seed=4)) != hub_csv(made)
    moved = forecast(region(STEADY, days=range(1003, 1066)), days=28, seed=3)
    assert_array_equal(moved.daily.at(LEVELS), made.daily.at(LEVELS))


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (STEADY, {}),
        ([*STEADY, 5000], {}),
        ([*STEADY, 5000, 100, 100], {}),
        ([*STEADY, -3000], {}),
        ([*STEADY, -3000, 100, 100], {}),
        ([300, 100, 100, 100, 100, 0, 0] * 9, {}),
        ([0, 0, 0, 700, 0, 0, 0] * 9, {}),
        ([700] * 9, {"step": 7}),
        (700 * np.arange(9), {"step": 7, "counts": "total"}),
        (1400 * np.arange(9), {"step": 14, "counts": "total"}),
        (100 * np.arange(20) * 3, {"step": 3, "counts": "total"}),
        (STEADY[:50], {"days": [*range(40), *range(50, 60)]}),
        ([100] * 7, {}),
        ([0] * 200 + [5000] * 30 + [0] * 100 + STEADY, {}),
    ],
)
def test_700_a_week_is_forecast_however_it_is_reported(region, values, options):
    low, median, high = first_week(forecast(region(values, **options)))
    assert low < 700 < high
    assert 580 < median < 850


def test_chance_in_one_steady_week_is_not_read_as_a_bias(region):
    weeks = np.random.default_rng(4).poisson(100, (15, 7))
    low, median, high = np.array([first_week(forecast(region(week))) for week in weeks]).T
    assert np.median(median) == pytest.approx(700, rel=0.1)
    assert ((low < 700) & (high > 700)).all()


def test_reports_are_forecast_for_the_days_on_which_they_come(region):
    skipping = forecast(region([300, 100, 100, 100, 100, 0, 0] * 9)).daily
    assert skipping.at(0.5)[:7] == pytest.approx([300, 100, 100, 100, 100, 0, 0], rel=0.1)
    assert not skipping.at(0.99)[5:7].any()


def test_a_pause_in_reporting_is_not_the_end_of_the_outbreak(region):
    made = forecast(region([100] * 63 + [0, 0, 0]))
    assert 800 < first_week(made)[1] < 1100
    assert "last 3 days" in made.notes[0]


def test_weekly_data_get_only_weekly_forecasts_from_their_last_report(region):
    made = forecast(region([700] * 9, step=7), START + timedelta(53))
    assert made.daily is None
    assert made.weekly.days_ahead.tolist() == [7, 14]
    assert made.reference_date == START + timedelta(49)
    assert str(made.reference_date) in made.notes[0]


@pytest.mark.parametrize("growth", [-0.07, 0.04, 0.12])
def test_a_steady_trend_is_followed_from_the_latest_counts(region, growth):
    values = np.random.default_rng(1).poisson(2000 * np.exp(growth * np.arange(-39, 15)))
    made = forecast(region(values[:40]))
    assert made.daily.at(0.5)[0] == pytest.approx(values[40], rel=0.1)
    low, median, high = made.weekly.whole_weeks().at([0.05, 0.5, 0.95]).T
    outcomes = values[40:].reshape(2, 7).sum(axis=1)
    assert ((low < outcomes) & (outcomes < high)).all()
    assert (np.sign(np.diff([made.last_week, *median])) == np.sign(growth)).all()


def test_no_cases_give_a_forecast_of_none_that_says_so(region):
    made = forecast(region([0] * 40))
    assert first_week(made)[1] == 0 < first_week(made)[2] < 10
    assert "No cases" in made.notes[0]


def test_the_population_bounds_explosive_growth(region):
    values = np.round(1.5 ** np.arange(25))
    assert forecast(region(values), days=28).weekly.at(LEVELS).max() > 10**7
    assert forecast(region(values, population=10**6), days=28).weekly.at(LEVELS).max() <= 1e6
    nearly_all = forecast(region([100] * 28, population=3400)).weekly.whole_weeks()
    assert (np.diff(nearly_all.at([0.25, 0.5, 0.75])[0]) > 0).all()
    assert nearly_all.at(0.5)[1] > 0
    assert hub_csv(forecast(region(STEADY, population=10**9))) == hub_csv(forecast(region(STEADY)))


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_any_series_gives_ordered_whole_quantiles_or_a_reason(region):
    rng, made = np.random.default_rng(2), 0
    for _ in range(80):
        size = rng.integers(1, 80)
        values = np.round(10 ** rng.uniform(-1, 11) * rng.lognormal(0, rng.uniform(0, 3), size))
        odd = rng.random(size) < rng.choice([0, 0.2, 0.9])
        values[odd] *= rng.choice([0, 0, -1], odd.sum())
        days = np.cumsum(rng.choice([[1, 1], [1, 3], [7, 7], [1, 40]][rng.integers(4)], size))
        counts, period = rng.choice(["new", "total"]), [1, 7, None][rng.integers(3)]
        values = np.cumsum(values) if counts == "total" else values
        try:
            one = forecast(region(values, counts=counts, days=days, period=period), days=28)
        except InputError:
            continue
        made += 1
        for fan in filter(None, (one.daily, one.weekly)):
            assert (np.diff(fan.at(LEVELS), prepend=0) >= 0).all()
            assert (fan.at(LEVELS) % 1 == 0).all()
    assert made > 40


@pytest.mark.parametrize(
    ("values", "shape", "asked", "cause"),
    [
        (STEADY, {}, {"days": 29}, "1 to 28 days"),
        (STEADY, {}, {"days": 0}, "1 to 28 days"),
        (STEADY, {}, {"seed": -1}, "seed"),
        (STEADY, {}, {"cutoff": date(2020, 1, 1)}, "no count of new cases up to 2020-01-01"),
        (STEADY, {}, {"cutoff": date(2021, 6, 1)}, "from 2021-03-07, which is too old"),
        (STEADY[:6], {}, {}, "covering 6 days"),
        ([700, 700], {"step": 7}, {}, "2 recent counts"),
        ([700] * 9, {"step": 7}, {"days": 5}, "not daily"),
        ([700] * 9, {"step": 30}, {}, "every 30 days"),
    ],
)
def test_refusals_name_their_cause(region, values, shape, asked, cause):
    with pytest.raises(InputError, match=cause):
        forecast(region(values, **shape), **asked)


def test_people_in_bed_are_not_new_cases():
    with pytest.raises(InputError, match="only active counts"):
        Outbreak(dataset := load_dataset("boarding-school")).forecast_of(dataset.region_names[0])


def test_the_hub_format(region):
    made = forecast(region(STEADY, region='=A1, "B"'), days=16)
    rows = list(csv.DictReader(io.StringIO(hub_csv(made))))
    assert len(rows) == (16 + 2) * 23
    assert [float(row["output_type_id"]) for row in rows[:23]] == LEVELS.tolist()
    assert rows[-12] == {
        "reference_date": "2021-03-07",
        "target": "wk inc case",
        "horizon": "2",
        "location": '\'=A1, "B"',
        "target_end_date": "2021-03-21",
        "output_type": "quantile",
        "output_type_id": "0.5",
        "value": f"{made.weekly.at(0.5)[13]:.0f}",
    }


def test_only_an_outbreak_that_was_seen_to_rise_is_taken_as_controlled(region, monkeypatch):
    def fourth_week(counts):
        return forecast(region(counts), days=28, incomplete_days=0).weekly.at(0.5)[-1]

    days = np.arange(24)
    wave = np.round(5000 * np.exp(-(((days - 17) / 9) ** 2)))
    begun = wave + 5000
    whole, late = fourth_week(wave), fourth_week(begun)
    monkeypatch.setattr(paths, "CONTROLLED_BRAKING", 0)
    assert whole < 0.8 * fourth_week(wave)
    assert late == fourth_week(begun)
