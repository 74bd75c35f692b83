from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
import scoringrules
from numpy.testing import assert_allclose

from flatcurve.core.errors import InputError
from flatcurve.data.datasets import load_dataset
from flatcurve.inference.forecasting.backtest import MOST_CUTOFFS, default_cutoffs
from flatcurve.inference.forecasting.scores import (
    SCORED_LEVELS,
    baseline_quantiles,
    weighted_interval_score,
)
from flatcurve.outbreak import Outbreak
from tests.inference.series import backtest, case_reports, forecast

START = date(2021, 1, 4)
WAVES = np.random.default_rng(0).poisson(200 * np.exp(np.sin(np.arange(130) / 15)))


def test_wis_matches_an_independent_library():
    rng = np.random.default_rng(0)
    observed, quantiles = rng.normal(0, 2, 200), np.sort(rng.normal(size=(200, 9)))
    lower, upper, alphas = quantiles[:, :4], quantiles[:, :4:-1], 2 * SCORED_LEVELS[:4]
    ours = weighted_interval_score(observed, quantiles, SCORED_LEVELS)
    assert_allclose(
        ours,
        scoringrules.weighted_interval_score(
            observed, quantiles[:, 4], lower, upper, alphas, backend="numba"
        ),
    )
    assert_allclose(
        ours, scoringrules.crps_quantile(observed, quantiles, SCORED_LEVELS, backend="numpy")
    )


@pytest.mark.parametrize("days", [16, 130])
@pytest.mark.parametrize("weeks", [1, 2])
def test_the_baseline_matches_its_definition(region, days, weeks):
    weekly = np.log1p(pd.Series(WAVES[:days]).rolling(7).sum())
    changes = weekly.diff(7).dropna().tail(56)
    spread = pd.concat([changes, -changes]).quantile(SCORED_LEVELS) * weeks**0.5
    found = baseline_quantiles(case_reports(region(WAVES[:days])), weeks)
    assert_allclose(np.log1p(found), weekly.iloc[-1] + spread)


def test_a_backtest_scores_the_forecast_of_the_time_on_the_weeks_after(region):
    result = backtest(region(WAVES), [START + timedelta(59)], seed=5)
    then = forecast(region(WAVES[:60]), seed=5).weekly.whole_weeks().at(SCORED_LEVELS)
    outcomes = WAVES[60:74].reshape(2, 7).sum(axis=1)
    baseline = [baseline_quantiles(case_reports(region(WAVES[:60])), k) for k in (1, 2)]
    ours, theirs = (
        scoringrules.crps_quantile(np.log1p(outcomes), np.log1p(q), SCORED_LEVELS, backend="numpy")
        for q in (then, baseline)
    )
    assert [week.observed for week in result.weeks] == outcomes.tolist()
    assert result.skill.forecasts == 1
    assert result.skill.relative_wis == pytest.approx(ours.sum() / theirs.sum())


def test_coverage_counts_outcomes_inside_each_band(region):
    low, lower = forecast(region(WAVES[:60])).weekly.whole_weeks().at([0.05, 0.25])[0]
    values = [*WAVES[:60], (low + lower) // 2, *[0] * 6, *[10**6] * 7]
    skill = backtest(region(values), [START + timedelta(59)]).skill
    assert (skill.coverage_50, skill.coverage_90) == (0, 0.5)


def test_cutoffs_that_cannot_be_scored_are_listed(region):
    cutoffs = [START + timedelta(days) for days in (2, 9, 60, 60, 120, 128)]
    result = backtest(region(WAVES), cutoffs)
    assert (result.skill.forecasts, result.skill.weeks_scored) == (2, 3)
    for reason, cause in zip(result.skipped, ("covering 3 days", "baseline", "after"), strict=True):
        assert cause in reason
    with pytest.raises(InputError, match="No forecast could be scored"):
        backtest(region(WAVES[:20]))


def test_default_cutoffs_are_few_and_leave_out_quiet_times(region):
    cutoffs = default_cutoffs(case_reports(region([0] * 100 + [50] * 600 + [0] * 100)))
    assert MOST_CUTOFFS / 2 < len(cutoffs) <= MOST_CUTOFFS
    assert START + timedelta(100) <= min(cutoffs) < max(cutoffs) < START + timedelta(714)


def test_weekly_data_are_scored_on_their_own_weeks(region):
    weekly = WAVES[:126].reshape(-1, 7).sum(axis=1)
    result = backtest(region(weekly, step=7))
    assert result.skill.forecasts == 14
    for week in result.weeks:
        assert week.observed == weekly[(week.cutoff - START).days // 7 + week.weeks_ahead]


def test_a_perfect_baseline_has_no_ratio(region):
    assert backtest(region([10] * 35)).skill.relative_wis is None


@pytest.mark.slow
def test_skill_on_twelve_countries(reference_data):
    names = (
        "Austria,Belgium,Chile,Czechia,Germany,India,Israel,Japan,Poland,Portugal,South Africa,US"
    )
    cutoffs = [date(2020, 4, 5) + timedelta(28 * i) for i in range(13)]
    skill = Outbreak(load_dataset("jhu")).track_record(names.split(","), cutoffs).skill
    assert skill.forecasts == 156
    assert skill.relative_wis <= 0.70
    assert 0.80 <= skill.coverage_90 <= 0.97


@pytest.mark.slow
def test_skill_on_twelve_provinces(reference_data):
    cutoffs = [date(2020, 2, day) for day in (7, 14, 21)]
    outbreak = Outbreak(load_dataset("china-2020"))
    skill = outbreak.track_record(outbreak.usual_regions, cutoffs).skill
    assert skill.forecasts == 36
    assert skill.relative_wis <= 0.70
    assert skill.coverage_90 >= 0.70
