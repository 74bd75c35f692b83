"""The quick part of `benchmarks/rt_accuracy.py`, on seeds that tuning never saw."""

import numpy as np
import pytest

from benchmarks import rt_accuracy
from flatcurve.data.reader import read_files
from tests.inference.series import INPUTS, found_in

SEEDS = range(2000, 2036)


@pytest.fixture(autouse=True)
def one_process(monkeypatch):
    """A test process has threads, so it must not fork."""
    monkeypatch.setattr("flatcurve.core.processes.available_cores", lambda: 1)


def test_it_errs_less_than_cori_and_its_bands_hold():
    found = rt_accuracy.accuracy(SEEDS)
    assert found["ratio"] < 0.6
    assert 0.85 < found["90% coverage"] < 0.95
    assert found["90% coverage, last week"] > 0.75


@pytest.mark.parametrize("how", [{"period": 7}, {"small": True}], ids=str)
def test_bands_hold_from_weekly_totals_and_small_counts(how):
    assert 0.85 < rt_accuracy.accuracy(SEEDS, **how)["90% coverage"] < 0.95


def test_it_follows_an_seir_outbreak():
    found = rt_accuracy.seir(SEEDS[:2])
    assert found["worst error"] < 0.025 and found["worst days off 1"] <= 2


def test_a_fall_and_a_later_rise_are_both_seen():
    dataset = read_files([str(INPUTS / "falls-then-rises.csv")])
    estimate = found_in(dataset, "8:5.66", "4:4").estimate
    day = estimate.days[np.argmax(estimate.rt.median < 1)]
    assert abs(day - np.datetime64("2000-03-07").item().toordinal()) <= 2
    assert estimate.rt.median[-1] == pytest.approx(0.99, abs=0.03)


def test_it_lies_close_to_germanys_official_r(reference_data):
    assert rt_accuracy.germany() < 0.04


def test_ebola_in_2014_falls_below_1_when_the_study_says(reference_data):
    dataset = read_files([str(reference_data / "files" / "ebola_drc_2014.csv")])
    estimate = found_in(dataset, "", "", "ebola").estimate
    assert 25 <= np.argmax(estimate.rt.median < 1) <= 34


def test_without_r_the_benchmark_stops_at_once_with_one_line(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(SystemExit, match=r"^This benchmark needs R.*\.$"):
        rt_accuracy.measure()
