"""A region, and each fit of it, can be told from the others on every page."""

from itertools import combinations

import numpy as np
import pytest

from app import app
from flatcurve.components.figures import point_labels
from flatcurve.components.fits.form import Form
from flatcurve.components.pages.fit import preview
from flatcurve.components.pages.fit.queue import snapshot
from flatcurve.components.pages.fit.submitting import queue_fits
from flatcurve.data.datasets import load_dataset
from flatcurve.jobs.store import Store

SIMULATED = load_dataset("simulated")
REGIONS = SIMULATED.region_names


def queue(regions=REGIONS[:1], **settings):
    return queue_fits(Form("simulated", regions, settings=settings), lambda *_: None)[0]


def rows(most=30):
    with app.server.test_request_context():
        return snapshot(Store(), most)[0]["rows"]


def test_the_running_fit_leads_the_queue_and_the_rest_wait_in_their_turn():
    done, running, *_ = queue(REGIONS)
    Store().cancel(done.id)
    with Store().connect(write=True) as db:
        db.execute("UPDATE fits SET status = 'running' WHERE id = ?", [running.id])
    assert [row["region"] for row in rows()] == [*REGIONS[1:], REGIONS[0]]
    assert [row["status"] for row in rows(2)] == ["running", "queued"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"seed": "7"}, ["seed 0", "seed 7"]),
        ({"particles": "200"}, ["particles 1000", "particles 200"]),
        ({"end": "2020-02-20"}, ["default settings", "to 20 February 2020"]),
        ({"beta.value": "0.4"}, ["default settings", "“Transmission rate” at 0.4"]),
    ],
)
def test_two_fits_of_one_region_say_how_they_differ(settings, words):
    queue(REGIONS[:2])
    queue(**settings)
    assert [row["apart"] for row in rows()] == [words[0], "", words[1]]


def test_fits_that_differ_only_in_a_count_still_look_different():
    form, first = Form("simulated", REGIONS[:1]), SIMULATED.observations(REGIONS[0])
    other = SIMULATED.observations(REGIONS[1]).model_copy(update={"region": first.region})
    Store().submit_all([(form.spec(one), one) for one in (first, other)], data="simulated")
    assert len({row["apart"] for row in rows()}) == 2


def test_a_region_keeps_its_colour_in_any_company_and_no_two_lines_are_alike():
    def styles(regions):
        form = Form("simulated", regions)
        traces = preview.curves(form, preview.check(form, SIMULATED), "cases")["data"]
        return {one["name"]: (one["line"]["color"], one["line"]["dash"]) for one in traces}

    together = styles(REGIONS)
    assert len(set(together.values())) == len(REGIONS)
    assert styles(REGIONS[::-1]) == together
    assert all(together[name][0] == colour for name, (colour, _) in styles(REGIONS[5:8]).items())


@pytest.mark.parametrize("seed", range(5))
def test_names_of_crowded_points_touch_nothing_at_any_width(seed):
    random, height = np.random.default_rng(seed), 320
    across = np.sort(
        0.9 * random.uniform(0.3, 1, len(REGIONS)) ** 2
    )  # as pools lie: most are small
    down = height * (1 - across * random.uniform(0.8, 1.05, len(REGIONS)))
    offsets = point_labels.offsets(REGIONS, across, down, height)
    boxes = list(map(point_labels.box, across, down, REGIONS, offsets))
    assert not any(point_labels.meet(*pair).any() for pair in combinations(boxes, 2))
    for left, right, top, bottom in boxes:
        assert (
            (left >= 0) & (right <= point_labels.WIDTHS) & (top >= 0) & (bottom <= height)
        ).all()
