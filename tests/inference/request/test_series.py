"""Which series a fit compares, and on which days."""

from datetime import date

import numpy as np
import pytest

from benchmarks import exact_likelihoods as exact
from benchmarks.outbreaks import observations_of
from flatcurve.core.errors import InputError
from flatcurve.data.datasets import load_dataset
from flatcurve.data.observations import Series
from flatcurve.inference.preparation.data_defaults import for_data
from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.scoring.curves import start_runs
from flatcurve.models.catalog import named_model
from flatcurve.models.model import parse_model
from tests.inference.problems import counts

RISING = [10, 20, 35, 55, 80, 110, 150, 200]
DATA = counts(1e6, cases=RISING, deaths=[n // 10 for n in RISING], admissions=RISING)


def test_a_named_series_is_compared_by_any_method():
    problem = prepare(make_spec(named_model("sird"), series=["deaths"]), DATA)
    assert problem.measures == ("deaths",)


def test_a_lone_series_that_the_model_lacks_stands_in_for_its_cases():
    problem = prepare(make_spec(named_model("drifting"), series=["deaths"]), DATA)
    assert problem.targets["cases"].reported[-1] == 20
    assert "compared with deaths" in " ".join(problem.notes)


def test_deaths_take_their_own_delay_even_where_no_disease_is_chosen():
    spec = make_spec(named_model("drifting"), series=["deaths"])
    assert for_data(spec, DATA, load_dataset("simulated")).model.defaults["delay"] == 25.8


def test_beds_that_have_emptied_again_have_peaked():
    beds = np.array([5.0, 20, 60, 90, 85, 80, 75, 70])
    series = Series(
        dates=DATA.series["cases"].dates, total=beds, new=beds * np.nan, counts="active"
    )
    data = DATA.model_copy(update={"series": {"hospitalised": series}})
    assert prepare(make_spec(named_model("hospital")), data).window.peaked()


def test_a_likelihood_starts_the_day_before_its_first_report_covers():
    weekly = observations_of(np.r_[np.zeros(14), np.ones(42)], period=7)

    def start(data=weekly, **settings):
        return prepare(make_spec(exact.SMALL, method="particle", **settings), data).start

    assert start() == date(2024, 1, 14)
    assert start(start=date(2024, 1, 1)) == date(2023, 12, 31)
    assert start(weekly.model_copy(update={"dated": False})) == date(2023, 12, 31)


def with_a_table(start_date):
    text = named_model("sir").text.replace("\n[", f"\nstart_date = {start_date}\n[", 1)
    table = f"[tables.season]\npoints = [[{start_date}, 1], [2020-03-05, 2]]\n"
    return make_spec(parse_model(f'{text}\n{table}[outputs.s]\nlabel = "s"\nvalue = "season"'))


def test_a_table_by_date_keeps_to_the_calendar_or_is_refused():
    assert prepare(with_a_table("2018-06-01"), DATA).start == date(2018, 6, 1)
    with pytest.raises(InputError, match="starts on 2020-03-03, after the first case"):
        prepare(with_a_table("2020-03-03"), DATA)
    with pytest.raises(InputError, match="only day numbers"):
        prepare(with_a_table("2020-02-01"), DATA.model_copy(update={"dated": False}))


def test_abc_frees_nothing_that_only_a_likelihood_uses_and_holds_what_is_fixed():
    problem = prepare(make_spec(named_model("drifting"), method="smc", fixed={"R": 1.5}), DATA)
    assert "regularity" in problem.fixed
    runs = start_runs(problem, "tau", {}, np.arange(4, dtype=np.uint64), ["cases"])
    runs.advance(10)
    assert (runs.parameters[0] == 1.5).all()
