"""A file of admissions alone fits and forecasts as it would if they were called cases."""

import json

import numpy as np
import pytest

from flatcurve.data.reader import Source, read_files
from flatcurve.inference.forecasting.forecast import LEVELS
from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.models.catalog import library_names, named_model
from flatcurve.models.model import parse_model
from tests.data.invented import day, table
from tests.inference.series import backtest, forecast

WAVE = np.rint(900 * np.exp(-(((np.arange(20) - 9) / 3.5) ** 2)) + 3).astype(int)


def text(measure):
    rows = [(day(7 * week + 5), count, "US", 3_000_000) for week, count in enumerate(WAVE)]
    return table(f"week ending,{measure},location,population", rows)


def counts(measure):
    return read_files([Source("file.csv", text(measure).encode())]).select([])[0]


@pytest.mark.parametrize("name", library_names())
def test_every_model_compares_admissions_as_its_own_or_as_it_would_cases(name):
    model = named_model(name)
    if "cases" not in model.description.observe:
        assert "admissions" not in model.description.observe
        return
    spec = make_spec(model)
    if "admissions" in model.description.observe:
        problem = prepare(spec, counts("admissions"))
        assert (problem.measures, problem.window.stand_in) == (("admissions",), None)
        return
    as_cases, problem = (prepare(spec, counts(measure)) for measure in ("cases", "admissions"))
    # A model with a likelihood may know that fewer are admitted than confirmed.
    if not model.description.likelihood:
        assert (problem.priors, problem.fixed) == (as_cases.priors, as_cases.fixed)
    assert np.array_equal(problem.compared["cases"].levels, as_cases.compared["cases"].levels)
    assert "compared with hospital admissions" in problem.notes[0]
    assert any("compared as its cases" in note for note in problem.notes)


def test_a_model_with_admissions_compares_them_as_they_are():
    model = parse_model(named_model("sir").text.replace("[observe]", '[observe]\nadmissions = "R"'))
    text = model.text.replace('measures = [["active"', 'measures = [["admissions"], ["active"')
    problem = prepare(make_spec(parse_model(text)), counts("admissions"))
    assert (problem.measures, problem.window.stand_in) == (("admissions",), None)


def test_the_fit_is_the_same_and_says_what_it_compared(flatcurve_here, tmp_path):
    fits = {}
    for measure in ("cases", "admissions"):
        (path := tmp_path / f"{measure}.csv").write_text(text(measure))
        done = flatcurve_here("fit", path, "--particles", 50, "--max-generations", 4, "--json")
        (fits[measure],) = json.loads(done.stdout)["fits"]
    assert fits["admissions"]["parameters"] == fits["cases"]["parameters"]
    assert "new admissions peak" in fits["admissions"]["summary"]
    report = tmp_path / "report.html"
    flatcurve_here("export", fits["admissions"]["id"], "--format", "html", "--output", report)
    assert fits["admissions"]["region"] == "US"
    assert all(words in report.read_text() for words in ("New admissions a week", ">United States"))


def test_the_forecast_is_the_same_and_says_what_it_is_of():
    as_cases, made = (forecast(counts(measure)) for measure in ("cases", "admissions"))
    assert np.array_equal(made.weekly.at(LEVELS), as_cases.weekly.at(LEVELS))
    assert "admissions are forecast" in made.notes[0]
    assert len(backtest(counts("admissions")).weeks) == len(backtest(counts("cases")).weeks)
