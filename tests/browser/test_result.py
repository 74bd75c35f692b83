"""A result of any method answers on its first two screens."""

import pytest
from playwright.sync_api import expect

from flatcurve.data.datasets import load_dataset
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.result import Caution
from flatcurve.jobs.store import Store
from flatcurve.models.catalog import named_model
from tests.browser.gestures import scroll_through
from tests.jobs.doubtful_fits import fitted, missing_the_end, rewrite
from tests.jobs.filtered_fits import drifting
from tests.jobs.requests_to_fit import REGION

TWO_SCREENS = 1800  # pixels
ANSWER = ".result-summary, .alert, .plot, .estimates"
LOWEST = """(parts) => Math.max(...parts.filter((part) => part.checkVisibility())
    .map((part) => part.getBoundingClientRect().bottom + scrollY))"""


def staged_with_many_warnings(store):
    spec = make_spec(named_model("staged"), particles=60, max_generations=2, population=1e6)
    id = missing_the_end(store, fitted(store, spec, load_dataset("simulated").observations(REGION)))
    pressed = "is pressed against the lower bound of its prior, 1, so the bound sets its value."
    bounds = [
        Caution(code="prior-bound", message=f"{name} {pressed}", advice="Widen it.")
        for name in ("control_time", "seed_rate", "discharge_delay")
    ]
    rough = Caution(code="low-ess", message="The sample is small. " * 8, advice="Use more.")
    return rewrite(store, id, warnings=(*store.result(id).warnings, *bounds, rough))


@pytest.mark.parametrize(
    ("make", "charts", "words"),
    [
        (staged_with_many_warnings, 10, "The time for control to work is pressed"),
        (lambda store: fitted(store, method="least-squares", draws=100), 2, "Best value"),
        (lambda store: fitted(store, *drifting(model="drifting-hospital")), 3, "in hospital"),
    ],
    ids=["abc", "least-squares", "particle"],
)
def test_all_that_stands_open_is_on_two_screens(page, server, monkeypatch, make, charts, words):
    monkeypatch.setenv("FLATCURVE_HOME", str(server.home))
    page.goto(f"{server.url}/fits/{make(Store())}")
    expect(page.get_by_text(words).filter(visible=True).first).to_be_visible()
    scroll_through(page)
    assert page.locator(".plot:not(:empty)").count() >= charts
    assert page.locator(ANSWER).evaluate_all(LOWEST) <= TWO_SCREENS
    assert page.evaluate("document.documentElement.scrollHeight") <= TWO_SCREENS + 500
