"""The particle method and the drifting models, on outbreaks that those models did not make."""

import json
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from benchmarks import exact_likelihoods as exact
from benchmarks.drifting_rt import accuracy, fitted
from benchmarks.outbreaks import FIRST_DATE, WEEKDAYS, observations_of, rounded_gamma, simulate
from benchmarks.particle_filter import filtered
from flatcurve.core.errors import InputError
from flatcurve.data.datasets import load_dataset
from flatcurve.data.diseases import Duration
from flatcurve.data.observations import Completeness, Observations
from flatcurve.data.series import build_series
from flatcurve.inference.fitting import fit
from flatcurve.inference.preparation.data_defaults import for_data
from flatcurve.inference.preparation.flat_fields import parse_result
from flatcurve.inference.preparation.identity import fingerprint
from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.request.priors import Prior
from flatcurve.inference.request.reported import reports_in
from flatcurve.inference.request.spec import timed_for
from flatcurve.inference.scoring.monitor import Cancelled
from flatcurve.models.catalog import named_model
from flatcurve.models.model import parse_model

DRIFTING, HOSPITAL = named_model("drifting"), named_model("drifting-hospital")
QUICK = {"filters": 16, "particles": 300}
TIMING = {"generation_time": "5:2.5", "delay": "6:3"}


def infections_under(rt, first, imported=0.0):
    generation = rounded_gamma(Duration(mean=5, sd=2.5), 1)
    infections = list(first * rt[0] ** (np.arange(-100, 0) / 5))
    for today in rt:
        infections.append(today * generation[1:] @ infections[:-50:-1] + imported)
    return np.array(infections)


def delayed(infections):
    return np.convolve(infections, rounded_gamma(Duration(mean=6, sd=3), 0))[: len(infections)]


def noisy(expected, seed=0, size=100):
    return np.random.default_rng(seed).negative_binomial(size, size / (size + expected)) * 1.0


def outbreak(rt, first, imported=0.0):
    return delayed(infections_under(rt, first, imported))[100:]


def steps(*pairs):
    return np.concatenate([np.full(days, rt) for rt, days in pairs])


def region(population=None, **daily):
    series = {}
    for measure, counts in daily.items():
        kind = "active" if measure == "hospitalised" else "new"
        dates = FIRST_DATE + np.arange(len(counts))
        series[measure], _ = build_series(measure, dates, counts, kind, 1)
    return Observations(region="Here", series=series, population=population)


def holds(band, truth):
    return np.mean((band.q025[-len(truth) :] <= truth) & (truth <= band.q975[-len(truth) :]))


def test_rt_beats_coris_and_its_band_holds_the_truth():
    found = accuracy(range(3000, 3003), **QUICK)
    assert found["error"] < found["Cori's error, from daily counts"]
    assert found["95% coverage"] > 0.88


@pytest.mark.parametrize("period", [1, 7])
def test_it_follows_a_sharp_turn_in_hundreds_of_thousands_of_counts(period):
    rt = steps((1.5, 49), (0.65, 35))
    expected = outbreak(rt, 15_000)
    assert expected.max() > 400_000
    result = filtered(DRIFTING, observations_of(noisy(expected, size=300), period), **TIMING)
    assert result.tracks["cases"].median[-70:] == pytest.approx(expected[-70:], rel=0.2)
    assert holds(result.tracks["Rt"], rt[14:]) > 0.85
    assert result.filtering.paths.min() >= 20
    assert not result.warnings


def test_it_follows_a_second_wave_out_of_weeks_without_a_case():
    rt = steps((0.5, 70), (1.9, 50), (0.8, 20))
    expected = outbreak(rt, 60, imported=0.02)
    counts = noisy(expected)
    assert counts[50:75].sum() < 5 < 100 < counts.max()
    result = filtered(DRIFTING, observations_of(counts), **QUICK, **TIMING)
    assert result.tracks["cases"].median[-25:].sum() == pytest.approx(expected[-25:].sum(), rel=0.1)
    assert (result.start, result.end) == (date(2023, 12, 31), date(2024, 5, 19))


def test_falls_then_rises_ends_near_one(flatcurve_here):
    path = Path(__file__).parents[2] / "data/inputs/falls-then-rises.csv"
    timing = "--generation-time", "8:5.7", "--delay", "4:4"
    run = flatcurve_here("fit", str(path), "--model", "drifting", *timing, "--filters=20", "--json")
    (found,) = json.loads(run.stdout)["fits"]
    assert found["method"] == "particle"
    assert 0.8 < found["parameters"]["Rt"]["q025"] < 0.99 < found["parameters"]["Rt"]["q975"] < 1.2
    assert not any("misses" in warning for warning in found["warnings"])


def test_with_next_to_no_recent_cases_it_claims_no_rt():
    result = filtered(DRIFTING, observations_of(noisy(outbreak(steps((0.4, 80)), 60))), **QUICK)
    assert "too few to tell Rt" in result.summary
    assert "few-counts" in {caution.code for caution in result.warnings}
    assert "Rt" in result.prior_only


def test_imported_cases_are_not_taken_for_transmission():
    brought = np.full(60, 20.0)
    local = delayed(infections_under(steps((0.5, 60)), 40, imported=20))[100:] - 20
    imported = noisy(brought, 1)
    data = region(cases=noisy(local.clip(1)) + imported, imported=imported)
    assert filtered(DRIFTING, data, **QUICK, **TIMING).tracks["Rt"].median[45] == pytest.approx(
        0.5, abs=0.1
    )


@cache
def hospital(stay=9):
    rt = steps((1.35, 50), (0.8, 30), (1.15, 30))
    admissions = delayed(infections_under(rt, 12))
    staying = 1 - rounded_gamma(Duration(mean=stay, sd=0.7 * stay), 0).cumsum()
    beds = np.convolve(admissions, staying)[100 : len(admissions)]
    counts = {
        "admissions": noisy(admissions[100:], 1),
        "hospitalised": noisy(beds, 2, size=1000),
        "cases": noisy(12 * admissions[100:], 3),
    }
    return rt, beds, region(population=30e6, **counts)


@pytest.mark.parametrize(
    "series",
    [(), ("admissions",), ("hospitalised",), ("cases",), ("cases", "admissions", "hospitalised")],
)
def test_the_hospital_model_finds_rt_from_any_of_its_series(series):
    rt, beds, data = hospital()
    result = filtered(HOSPITAL, data, series=series, **QUICK, **TIMING)
    compared = {measure for measure, curves in result.curves.items() if curves.compared}
    assert compared == set(series or ("admissions", "hospitalised"))
    assert holds(result.tracks["Rt"], rt[14:]) > 0.8
    assert not result.misses
    if "hospitalised" in compared:
        assert result.tracks["hospitalised"].median[-90:] == pytest.approx(beds[-90:], rel=0.12)
    if len(compared) > 1:
        assert np.median(result.present.values["stay"]) == pytest.approx(9, rel=0.1)


def test_doubt_about_the_stay_is_carried_into_the_beds():
    _, beds, data = hospital()

    def band(**settings):
        result = filtered(HOSPITAL, data, series=["admissions"], **QUICK, **TIMING, **settings)
        found = result.tracks["hospitalised"]
        return found.q025[-1], found.q975[-1]

    low, high = band(fixed={"stay": 9})
    lower, higher = band(priors={"stay": Prior(low=5, high=14)})
    assert lower < 0.8 * low < low < beds[-1] < high < 1.2 * high < higher


def test_the_delay_runs_to_what_is_compared():
    data = hospital()[2]
    delays = [
        timed_for(make_spec(model, disease="covid-19", series=series), data).model.defaults["delay"]
        for model in (HOSPITAL, DRIFTING)
        for series in ([], ["cases"], ["admissions"])
    ]
    assert delays == pytest.approx([8.9, 5.6, 8.9, 5.6, 5.6, 8.9])


def test_weekdays_backlogs_and_days_of_no_report_are_allowed_for():
    shares = np.resize(WEEKDAYS, 196) / WEEKDAYS.mean()
    shares[98:] = np.roll(shares, 3)[98:]
    counts = noisy(1000 * shares, size=1000)
    counts[40] *= 9
    counts[100:103] = 0, 0, counts[100:103].sum()
    data = observations_of(counts)
    found = reports_in(prepare(make_spec(DRIFTING), data))["cases"]
    assert found.weights[1:22] == pytest.approx(shares[:21], abs=0.1)
    assert found.weights[-21:] == pytest.approx(shares[-21:], abs=0.1)
    assert (41 in found.days, found.weights[41], found.set_aside) == (False, 0, 3)
    assert found.spans[found.days == 103] == 3

    plain = parse_model(DRIFTING.text.replace("0.02 }", "0.02, as_published = true }"))
    found = reports_in(prepare(make_spec(plain), data))["cases"]
    assert (found.counts == counts).all()
    assert (found.weights[1:] == 1).all()


def test_counts_that_are_still_filling_in_are_not_read_as_a_fall():
    shares = np.array([0.9, 0.75, 0.6, 0.4, 0.25])
    counts = noisy(outbreak(steps((1.2, 50)), 300) * np.r_[np.ones(45), shares])
    data = observations_of(counts)
    filling = Completeness(
        dates=data.series["cases"].dates[-5:], shares=shares, doubts=np.full(5, 0.05)
    )
    known = data.model_copy(update={"completeness": {"cases": filling}})
    spec = make_spec(DRIFTING, **QUICK, **TIMING)
    assert fit(spec, known).parameters["Rt"].median == pytest.approx(1.2, abs=0.07)
    plain = fit(spec, data)
    assert plain.end < date(2024, 2, 17)
    assert "may be incomplete" in plain.warnings[0].message
    assert fingerprint(prepare(spec, known), "") != fingerprint(prepare(spec, data), "")


def test_the_result_is_the_same_whatever_the_threads_and_survives_storage():
    data = simulate(5).until(50).observations()
    learning = make_spec(exact.SMALL, method="particle", priors={"beta": Prior(low=0.2, high=3)},
                         engine="exact", filters=24, particles=100)  # fmt: skip
    for spec, counts in ((make_spec(DRIFTING, **QUICK), data), (learning, exact.SMALL_DATA)):
        one = fit(spec, counts, threads=1)
        assert one == fit(spec, counts, threads=3)
        assert one != fit(spec.model_copy(update={"seed": 1}), counts)
        assert parse_result(one.model_dump_json()).present == one.present


def test_it_tells_of_its_progress_and_can_be_cancelled():
    told, spec = [], make_spec(DRIFTING, **QUICK)
    with pytest.raises(Cancelled):
        fit(
            spec,
            simulate(5).observations(),
            on_progress=told.append,
            cancelled=lambda: told[-1].stage == "Following the counts",
        )
    assert [one.fraction for one in told] == sorted(one.fraction for one in told)
    assert 0 < told[-1].fraction < 0.9


@pytest.mark.parametrize("measure", ["cases", "hospitalised"])
def test_today_is_the_last_day_before_reports_stopped(measure):
    model = DRIFTING if measure == "cases" else HOSPITAL
    data = region(**{measure: np.r_[noisy(np.full(40, 60.0)), np.zeros(20)]})
    result = filtered(model, data, **QUICK)
    assert result.end == date(2024, 2, 9)
    assert any("pause in reporting" in caution.message for caution in result.warnings)
    taken = prepare(make_spec(model, incomplete_days=0), data)
    assert (reports_in(taken)[measure].counts[-20:] == 0).all()


def test_each_series_is_followed_from_its_own_first_count():
    rt, _, data = hospital()
    late = data.series["admissions"].take(np.arange(110) >= 60)
    data = data.model_copy(update={"series": data.series | {"admissions": late}})
    result = filtered(HOSPITAL, data, **QUICK, **TIMING)
    assert result.start == date(2024, 1, 1)
    assert holds(result.tracks["Rt"], rt[14:]) > 0.8
    assert np.median(result.present.values["stay"]) == pytest.approx(9, rel=0.1)


def test_counts_that_stopped_or_are_empty_give_way_to_current_ones():
    cases = hospital()[2].series["cases"].new
    for admissions in (cases[:20], 0 * cases):
        assert prepare(
            make_spec(HOSPITAL), region(cases=cases, admissions=admissions)
        ).measures == ("cases",)


def test_far_fewer_infections_are_taken_to_be_admitted_or_to_die_than_to_be_confirmed():
    counts = np.full(30, 5.0)
    data = region(1e7, cases=counts, admissions=counts, deaths=counts)
    spans = [
        prepare(make_spec(DRIFTING, series=[m]), data).priors["confirmed"].span for m in data.series
    ]
    assert spans == [(0.1, 1), (0.004, 0.03), (0.0005, 0.015)]


def test_a_population_too_small_for_the_counts_is_refused_or_warned_of():
    counts = noisy(np.full(60, 20.0))
    with pytest.raises(InputError, match="population, 1,000, is"):
        prepare(make_spec(DRIFTING), region(1000, cases=counts))
    result = filtered(DRIFTING, region(1400, cases=counts), **QUICK)
    assert "exhausted" in {caution.code for caution in result.warnings}


def test_a_fixed_parameter_does_not_drift():
    result = fitted(simulate(5).until(30), fixed={"regularity": 30}, **QUICK)
    assert result.present.drifting == ("R", "volatility", "jump_chance")


def test_the_truer_model_has_the_higher_likelihood():
    data = observations_of(noisy(outbreak(steps((1.3, 30), (0.8, 30)), 100)))
    free, rigid = (
        filtered(DRIFTING, data, fixed=fixed, **QUICK, **TIMING).evidence
        for fixed in ({}, {"R": 1})
    )
    assert free.digest == rigid.digest
    assert free.log_likelihood > rigid.log_likelihood + 10


def test_a_report_that_no_run_can_give_is_named():
    counts = np.r_[exact.SMALL_COUNTS[:6], 25, exact.SMALL_COUNTS[7:]]
    for priors in ({}, {"beta": Prior(low=0.2, high=3)}):
        result = filtered(exact.SMALL, observations_of(counts), priors=priors, **QUICK)
        assert not result.has_estimates
        assert "report of 7 January 2024" in result.warnings[0].message


@pytest.mark.parametrize(
    ("model", "settings", "message"),
    [
        ("sir", {}, "the model sir has none for confirmed cases"),
        ("drifting", {"distance": "log"}, "takes no distance"),
        ("drifting", {"series": ["deaths"]}, "Here has no deaths"),
        ("drifting", {"series": ["cases", "hospitalised"]}, "gives no people in hospital"),
        ("drifting", {"priors": {"latent_share": Prior(low=0, high=1)}}, "impossible"),
        ("drifting-hospital", {"particles": 50_000}, r"GB of memory.*fewer particles"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused_before_it_starts(model, settings, message):
    spec = make_spec(named_model(model), method="particle", **settings)
    with pytest.raises(InputError, match=message):
        prepare(spec, hospital()[2])


@pytest.mark.slow
def test_two_seasons_of_a_states_influenza_are_followed(reference_data):
    dataset = load_dataset("us-influenza")
    data = dataset.select(["Georgia"])[0]
    spec = make_spec(HOSPITAL, start=date(2023, 9, 1), filters=12, particles=300)
    result = fit(for_data(spec, data, dataset), data)
    curves = result.curves["admissions"]
    days = (curves.observed_dates - result.dates[0]).astype(int)
    seen, modelled = np.diff(curves.observed), np.diff(curves.band.median[days])
    assert modelled[seen > 200] == pytest.approx(seen[seen > 200], rel=0.3)
    assert (seen > 900).sum() > 5
    assert not result.misses
