"""On a slow server, answers come after the user's next step, and out of order."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.gestures import choose
from tests.browser.test_fit import ONE, box

# An answer is held if its request holds the text in `hold`. `release` hands the held ones to Dash,
# and ends once it has had two frames to act on them.
HOLDING = """{
    const send = fetch;
    window.held = [];
    window.fetch = async (address, options) => {
        const answer = send(address, options);
        if (!window.hold || !options?.body?.includes(hold)) return answer;
        const arrived = answer.then((one) => one.clone().text());
        await new Promise((resume) => held.push({ resume, arrived }));
        return answer;
    };
    window.release = async () => {
        window.hold = null;
        await Promise.all(held.map((one) => one.arrived));
        held.splice(0).forEach((one) => one.resume());
        for (const frame of [1, 2]) await new Promise(requestAnimationFrame);
    };
}"""


class Answers:
    def __init__(self, page):
        self.page = page
        page.add_init_script(HOLDING)

    def hold(self, text):
        self.page.evaluate("(text) => { window.hold = text }", text)

    def let_later_ones_pass(self):
        self.page.wait_for_function("() => held.length")
        self.hold(None)

    def release(self):
        self.page.evaluate("release()")


@pytest.fixture
def answers(page, server):
    """Of the Fit page, which has settled on one region."""
    answers = Answers(page)
    page.goto(f"{server.url}{ONE}&particles=50&seed=201")
    expect(page.locator("#fit-submit")).to_have_text("Fit 1 region")
    return answers


def enter(field, text):
    field.fill(text)
    field.press("Enter")


def test_late_answers_undo_nothing_on_the_fit_page(page, answers):
    answers.hold('"changedPropIds":["fit-data.value"]')
    choose(page, "#fit-data", "Boarding school")
    answers.let_later_ones_pass()
    enter(box(page, "population"), "900")
    answers.release()
    expect(page).to_have_url(re.compile("data=boarding-school"))
    assert box(page, "population").input_value() == "900"

    answers.hold("fit-plan.children")
    enter(box(page, "particles"), "60")
    answers.let_later_ones_pass()
    enter(box(page, "particles"), "70")
    expect(page).to_have_url(re.compile("particles=70"))
    answers.release()
    assert "particles=70" in page.url

    answers.hold("fit-plan.children")
    choose(page, "#fit-data", "Simulated provinces")
    answers.let_later_ones_pass()
    choose(page, "#fit-data", "Boarding school")
    expect(page).to_have_url(re.compile("region=Boarding.school&method=smc&particles"))
    answers.release()
    assert page.locator("#fit-submit").inner_text() == "Fit 1 region"

    answers.hold("fit-truths.children")
    choose(page, "#fit-model", re.compile("^drifting:"))
    answers.let_later_ones_pass()
    choose(page, "#fit-method", "Least squares")
    answers.release()
    expect(page).to_have_url(re.compile("model=drifting"))
    assert "method=least-squares" in page.url


def test_a_quick_click_fits_the_form_as_it_will_stand(page, server, answers):
    assert not page.locator("#fit-outcome").inner_text()
    answers.hold("fit-regions.options")
    choose(page, "#fit-data", "Boarding school")
    answers.let_later_ones_pass()
    page.click("#fit-submit")
    answers.release()
    outcome = page.locator("#fit-outcome")
    expect(outcome).not_to_be_empty()
    assert "Queued 1 fit" in outcome.inner_text()
    outcome.get_by_role("link", name="Open the fit").click()
    expect(page.locator(".page-header")).to_contain_text(re.compile("Boarding.*flatten", re.S))


def test_the_queues_rows_change_places_only_once_the_pointer_has_left(page, answers):
    def draw(*names):
        fit = dict.fromkeys(("href", "about", "apart", "tone", "detail"), "")
        fit |= {"status": "queued", "fraction": 0, "action": "cancel"}
        rows = [fit | {"id": name, "region": name} for name in names]
        page.evaluate("(rows) => dash_clientside.queue.draw({ rows, counts: '' })", rows)

    answers.hold("queue-state.data")
    page.wait_for_function("() => held.length")  # so the real queue draws no more
    names = page.locator("#queue-rows a")
    draw("North", "South")
    names.first.hover()
    draw("South", "North")
    assert names.all_text_contents() == ["North", "South"]
    page.locator("h1").hover()
    expect(names).to_have_text(["South", "North"])
