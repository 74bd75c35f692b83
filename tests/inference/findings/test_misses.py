from datetime import date

import numpy as np
import pytest

from benchmarks.misses import fitted
from benchmarks.outbreaks import WEEKDAYS, observations_of
from flatcurve.data.reader import read_files
from flatcurve.inference.findings.misses import missed_weeks
from flatcurve.inference.fitting import fit
from flatcurve.inference.quantiles import Band
from flatcurve.inference.result import Curves
from tests.inference.problems import spec
from tests.servers import ROOT

START, DAYS = date(2024, 1, 1), np.arange(1, 85)
WAVE = 30 + 4000 * np.exp(-(((DAYS - 25) / 11) ** 2))
QUICK = {"particles": 80, "min_acceptance": 0.03}


def misses(daily, period=1, wave=WAVE):
    """Against runs that follow the wave, each at a level of its own."""
    rng = np.random.default_rng(0)
    new = rng.poisson(wave[:, None] * rng.lognormal(0, 0.3, 400))
    runs = np.vstack([np.zeros(400), np.cumsum(new, axis=0)])
    days = np.arange(0, 85, period)
    curves = Curves(
        compared=True,
        observed_dates=np.datetime64(START) + days,
        observed=np.r_[0, np.cumsum(daily)][days],
        band=Band.of_draws(runs.T),
        draws=runs.T[:25],
        best=runs.T[:1],
    )
    return missed_weeks({"cases": curves}, START, {"cases": runs})


def reported(mean, seed=2):
    return np.random.default_rng(seed).negative_binomial(50, 50 / (50 + mean))


@pytest.mark.parametrize("period", [1, 7])
def test_a_twofold_error_in_the_last_weeks_is_found_though_totals_barely_show_it(period):
    daily = reported(WAVE * np.where(DAYS > 70, 2, 1))
    assert daily[70:].sum() / 2 < 0.01 * daily.sum()
    (miss,) = misses(daily, period)
    assert miss.recent and miss.start == date(2024, 3, 12)
    assert miss.observed / miss.modelled == pytest.approx(2, rel=0.25)


def test_a_miss_in_the_middle_is_placed_and_leaves_today_alone():
    first, *_ = found = misses(reported(WAVE * np.where((DAYS > 28) & (DAYS <= 35), 0.4, 1)))
    assert (first.start, first.end) == (date(2024, 1, 30), date(2024, 2, 5))
    assert not any(miss.recent for miss in found)


def test_scatter_weekdays_a_level_of_its_own_and_a_backlog_are_seldom_a_miss():
    shares = np.resize(WEEKDAYS, len(DAYS))
    assert sum(bool(misses(reported(1.4 * WAVE * shares, seed))) for seed in range(40)) <= 2
    late = reported(WAVE)
    late[79], late[75:79] = late[75:80].sum(), 0
    assert not misses(late)


def test_a_few_cases_are_a_miss_after_a_small_outbreak_but_not_after_a_large_one():
    for size, expected in ((4000, False), (12, True)):
        wave = size * np.exp(-(((DAYS - 25) / 11) ** 2))
        daily = np.random.default_rng(2).poisson(wave) + 2 * (DAYS > 77)
        assert bool(misses(daily, wave=wave)) == expected


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "seeds"), [("own", 4), ("one wave", 3), ("rebound", 4)])
def test_fits_tell_rebounds_from_outbreaks_that_the_model_can_make(kind, seeds):
    results = [fitted("staged", kind, seed, **QUICK) for seed in range(1, 1 + seeds)]
    assert not any(result.withheld for result in results)
    assert [bool(result.misses) for result in results] == [kind == "rebound"] * seeds


@pytest.mark.slow
def test_a_fit_that_misses_a_rebound_makes_no_claim_about_today():
    data = read_files([ROOT / "tests/data/inputs/falls-then-rises.csv"]).select([])[0]
    timing = {"generation_time": "8:5.66", "delay": "4:4"}
    result = fit(spec("staged", population=2e6, **timing, **QUICK), data)
    assert result.misses_the_end and "nothing of today" in result.summary
    assert "fell below" not in result.summary
    (warning,) = [one for one in result.warnings if one.code == "misses-data"]
    assert "misses" in warning.message and "April 2000" in warning.message
    assert np.isnan(result.tracks["Rt"].median[-14:]).all()
    assert result.tracks["Rt"].median[20] == pytest.approx(2, rel=0.2)
    assert result.renewal.q025[-1] < 0.99 < result.renewal.q975[-1]
    assert any(miss.quantity == "Rt" and miss.modelled < miss.observed for miss in result.misses)


@pytest.mark.slow
def test_an_r0_that_the_first_weeks_dispute_is_called_too_low():
    daily = reported(np.minimum(5 * np.exp(0.25 * DAYS[:60]), 2000))
    request = spec("staged", population=1e8, fixed={"doubling_time": 20}, **QUICK)
    assert "R0 is probably too low" in fit(request, observations_of(daily)).summary
