"""What the button on Now asks for."""

from datetime import date, timedelta

import pandas as pd
import pytest

from benchmarks.interventions import simulate
from flatcurve.components.pages.now.flatten import queue_flatten
from flatcurve.components.trend.view import View
from flatcurve.data.observations import Observations
from flatcurve.fitted import flatten_request
from flatcurve.inference.preparation.problems import prepare
from flatcurve.jobs.store import Store


def problem(**query):
    opened = View.of(query).open()
    return prepare(*flatten_request(opened.outbreak, opened.region))


def test_the_fit_takes_the_settings_of_now():
    timing = {"disease": "measles", "generation-time": "4:2", "delay": "3:2"}
    found = problem(data="simulated", region="Ambrevale", end="2020-02-08", **timing)
    spec = found.spec
    assert (spec.model.name, spec.method, found.end) == ("drifting", "particle", date(2020, 2, 8))
    assert (spec.disease, spec.generation_time, spec.delay) == tuple(timing.values())
    shorter = problem(
        data="simulated", region="Ambrevale", end="2020-02-08", **{"incomplete-days": "3"}
    )
    assert shorter.end == found.end - timedelta(3)


def test_admissions_get_the_hospital_model_as_they_were_known(reference_data):
    found = problem(data="us-rsv", region="US", end="2026-01-14")
    assert (found.model.name, found.measures) == ("drifting-hospital", ("admissions",))
    assert found.spec.disease == "rsv" and found.observations.series["admissions"].new[-1] == 5685


def test_of_a_series_of_years_only_the_last_450_days_are_fitted(reference_data):
    found = problem(data="jhu", region="Germany", end="2022-02-01")
    assert (found.end, found.window.days) == (date(2022, 2, 1), 451)


def test_deaths_are_followed_where_now_shows_them(reference_data):
    found = problem(data="jhu", region="Italy", end="2020-04-01", series="deaths")
    assert found.window.source_of("cases") == "deaths"


@pytest.mark.parametrize("stale, measures", [(0, {"cases", "hospitalised"}), (20, {"cases"})])
def test_beds_are_compared_too_unless_their_counts_have_stopped(stale, measures):
    series = simulate(0).observations.series
    beds = series["hospitalised"]
    last = pd.Timestamp(beds.dates[-1]) - timedelta(stale)
    counts = {"cases": series["admissions"], "hospitalised": beds.take(beds.dates <= last)}
    observations = Observations(region="Here", series=counts)
    first = Store().submit(simulate(2).request()[0], observations, data="gone")
    job, _ = queue_flatten(View(fit=first.id))
    assert set(prepare(*Store().request(job.id)).measures) == measures and job.data == "gone"
