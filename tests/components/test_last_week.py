"""Weekly counts by district whose last week is incomplete, from Now to the report of a plan."""

import json
import re
from dataclasses import replace
from datetime import timedelta

import pytest

from app import app
from benchmarks import districts
from flatcurve.components.export.files import exportable
from flatcurve.components.export.markup import markup
from flatcurve.components.pages.now import page
from flatcurve.components.pages.now.flatten import queue_flatten
from flatcurve.components.result.sections import sections
from flatcurve.components.scenarios.request import ScenarioRequest
from flatcurve.components.trend.view import View
from flatcurve.components.ui import Query
from flatcurve.data import kept
from flatcurve.data.datasets import load_dataset
from flatcurve.data.reader import read_files
from flatcurve.fitted import flatten_request, present_of_fit
from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.jobs.store import Store
from flatcurve.models.catalog import named_model
from flatcurve.outbreak import Outbreak
from tests.components.test_fit_views import walk, words
from tests.jobs.doubtful_fits import fitted

GROWING = {one.name for one in districts.DISTRICTS if one.growing}


@pytest.fixture
def keep(home, tmp_path):
    def kept_view(filled, seed=1, populations=True, **settings):
        file = districts.write(tmp_path / "districts.csv", seed, filled, populations)
        name = kept.keep(read_files([str(file)]), "districts")
        return View(data=name, disease="influenza", **settings)

    with app.server.test_request_context():
        yield kept_view


def shown(view):
    return page.content(view, lambda stage, fraction: None)[0]


@pytest.mark.parametrize("filled, seed", [(0.3, 3), (0.5, 1), (0.6, 4)])
def test_a_week_that_is_short_everywhere_is_not_called_a_fall(
    flatcurve_here, tmp_path, filled, seed
):
    file = districts.write(tmp_path / "districts.csv", seed, filled)
    done = flatcurve_here("now", file, "--disease", "influenza", "--json")
    regions = json.loads(done.stdout)["regions"]
    falling = {one["region"] for one in regions if one["trend"].endswith("falling")}
    assert falling and not falling & GROWING
    assert all("may be incomplete" in one["notes"][0] for one in regions)
    assert "--incomplete-days 7" in done.stderr
    assert "--incomplete-days 7" in flatcurve_here("forecast", file, "--all-regions").stderr


@pytest.mark.parametrize(
    "filled, options", [(1, []), (0.5, ["--incomplete-days", 0]), (0.5, ["--end", "2025-01-05"])]
)
def test_a_week_that_is_full_vouched_for_or_past_is_not_doubted(
    flatcurve_here, tmp_path, filled, options
):
    done = flatcurve_here("now", districts.write(tmp_path / "d.csv", 1, filled), *options)
    assert done.returncode == 0 and "most regions" not in done.stdout + done.stderr


def test_the_page_asks_even_where_the_counts_look_complete(keep):
    view = keep(1)
    assert "still filling in?" in words(shown(view))
    assert "still filling in?" not in words(shown(replace(view, end="2025-01-05")))


def test_the_forecast_allows_for_a_shared_drop_and_the_fit_leaves_it_out(keep):
    view = keep(0.5, region="Northgate")
    text = words(shown(view))
    both = int(re.search(r"to report about (\d+)", text)[1])
    without = int(re.search(r"If it is incomplete, expect about (\d+)", text)[1])
    as_it_stands = int(re.search(r"If it is complete, expect about (\d+)", text)[1])
    assert as_it_stands < districts.reported(1, 0.5)["Northgate"][-2] < without
    assert as_it_stands < both < without
    assert flatten_request(view.open().outbreak, view.region)[0].incomplete_days == 7


def test_the_track_record_is_not_scored_on_a_week_that_is_left_out(keep):
    view = keep(0.5, region="Northgate")
    counts = [
        int(re.search(r"In (\d+) past", words(page.record(one, lambda stage, done: None)))[1])
        for one in (replace(view, incomplete_days=days) for days in ("0", "7", ""))
    ]
    assert counts[1] == counts[2] == counts[0] - 1


def test_a_plan_from_an_earlier_date_starts_on_that_date(keep):
    view = keep(1, region="Northgate", end="2025-01-05", incomplete_days="7")
    assert queue_flatten(view)[1]["from1"] == "2025-01-05"


@pytest.mark.slow
def test_a_plan_starts_at_the_last_count_and_its_report_outlives_the_data(keep, flatcurve_here):
    view = keep(0.7, populations=False, region="Northgate", incomplete_days="7")
    spec, observations = flatten_request(view.open().outbreak, view.region)
    spec = spec.model_copy(update={"particles": 200, "filters": 30})
    fit = exportable(fitted(Store(), spec, observations, data=view.data))
    assert fit.result.end == districts.LAST_DAY - timedelta(7)
    assert ScenarioRequest.opening(fit).forms[0]["from"] == str(districts.LAST_DAY)
    assert "from 12 January on" in flatcurve_here("scenario", fit.job.id, "A: contacts=-30").stdout

    def report():
        asked = replace(fit, standalone=True, query=Query({"contacts1": "-30", "capacity": "300"}))
        parts = sections(asked)
        ids = [node.id for node in walk(parts) if hasattr(node, "id")]
        assert len(ids) == len(set(ids))
        return markup(parts)

    text = report()
    assert "Made with 8 regions" in text and "Old Town" in text and text.count("Made with") == 1
    assert text.index("The population is not known") < text.index("Where it is growing")

    kept.delete(view.data)
    keep(1, seed=2)  # other counts, under the same name
    text = report()
    assert "counts alone. The data set" in text and "Old Town" not in text
    assert "Infections in Northgate are" in text and "9 February 2025" in text


@pytest.mark.parametrize("end", [None, districts.LAST_DAY])
@pytest.mark.parametrize("said", [None, 0])
def test_a_fit_leads_back_to_the_ending_that_now_gave(keep, end, said):
    data = keep(0.5).data
    spec = make_spec(named_model("seir"), end=end, incomplete_days=said)
    request = Outbreak(load_dataset(data)).fit_request(spec, "Northgate")
    assert present_of_fit(prepare(*request), data).incomplete_days == said
