"""The four walks of docs/guide.md. Each starts at the first page, and goes on by clicks alone."""

import html
import re
import socket
from datetime import date, timedelta
from xml.etree import ElementTree

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.browser.gestures import choose, estimates_table, saved, saved_chart, scrolled_to, unfold
from tests.servers import Server, wait_for

FIT_MS = 600_000  # only a guard against hangs


def go_to(page, title):
    page.locator("#navigation").get_by_role("link", name=title).click()
    expect(page).to_have_title(f"{title} · Flatcurve")


def type_in(field, text):
    field.fill(text)
    field.press("Enter")


def saved_text(control):
    return saved(control).path().read_text(encoding="utf-8")


def numbers(element):
    found = re.findall(r"\d[\d,.]*(?![\d%])", element.inner_text())
    return [float(number.replace(",", "")) for number in found]


def fit_quickly(page):
    """Fit the one region on the form with few particles, and follow it to its estimates."""
    expect(page.locator("#fit-submit")).to_have_text("Fit 1 region")
    expect(page.locator("#fit-plan")).to_contain_text("The model will be compared with")
    page.get_by_text("Advanced settings").click()
    for label, value in [("Particles", "100"), ("Stop at acceptance", "0.05")]:
        type_in(page.get_by_role("textbox", name=label), value)
        expect(page).to_have_url(re.compile(f"={value}(&|$)"))
    page.click("#fit-submit")
    page.get_by_role("link", name="Open the fit").click()
    expect(page.locator("#result-estimates")).to_be_visible(timeout=FIT_MS)


def estimate(page, label):
    row = page.locator("#result-estimates tr").filter(has=page.get_by_text(label, exact=True))
    return float(row.locator("td").nth(1).text_content().replace(",", ""))


@pytest.fixture
def offline(home):
    """A first start, where the source of the JHU files refuses every connection."""
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        source = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        env = {"FLATCURVE_JHU_SOURCE": source, "no_proxy": "*"}
        with Server(home, "--processes", "1", env=env) as server:
            yield server


def test_with_no_network_flatten_the_curve_share_it_and_run_a_first_fit(offline, page):
    asked = []
    page.context.on("request", lambda request: asked.append(request.url))
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.goto(offline.url)
    expect(page.locator("h1")).to_contain_text("233,000 people are infectious at the peak")
    type_in(page.locator("#explore-distancing-end-value"), "240")
    type_in(page.locator("#explore-distancing-cut-value"), "40")
    expect(page.locator("#explore-sentence")).to_contain_text("later than if we do nothing")
    peak = page.locator("#readout-peak-size .readout-value")
    # With R = 2.5 × 0.6 from the start, the peak would be 1 − (1 + ln R) / R of a million.
    expect(peak).to_have_text(re.compile(r"^6[34],\d{3}$"))
    page.get_by_role("button", name="Copy link").click()
    expect(page).to_have_url(re.compile("distancing-cut=40"))
    shared = wait_for(lambda: page.evaluate("navigator.clipboard.readText()"))
    seen = peak.inner_text()
    page.goto("about:blank")
    page.goto(shared)
    expect(peak).to_have_text(seen)

    go_to(page, "Fit")
    expect(page.locator("#fit-data-message")).to_contain_text("simulated")
    page.get_by_role("button", name="Fit 12 regions").click()
    expect(page.locator("#fit-outcome")).to_contain_text("Queued 12 fits")
    page.locator("#queue-rows").get_by_role("link", name="Ambrevale").click()
    pool = page.locator("#result-estimates tr", has_text="Susceptible pool").locator("td")
    expect(pool.first).to_be_attached(timeout=FIT_MS)
    expect(estimates_table(page)).to_be_visible()
    assert numbers(pool.nth(1)) == pytest.approx(numbers(pool.nth(3)), rel=0.05)  # the truth
    expect(page.locator("h1")).to_contain_text("Simulated data")
    assert [url for url in asked if not url.startswith((offline.url, "data:", "blob:"))] == []


def test_repeat_chandras_study_and_save_the_steepness_chart(page, server, reference_data):
    page.goto(server.url)
    go_to(page, "Studies")
    study = page.locator("#study-chandra")
    study.get_by_role("button", name="Run the study").click()
    ours = study.locator("tbody tr", has_text="susceptible pool").locator("td").last
    expect(ours).to_be_visible(timeout=FIT_MS)
    assert numbers(ours)[0] == pytest.approx(1053, rel=0.02)
    ranked = scrolled_to(study.locator(".plot").first).locator(".ytick")
    expect(ranked).to_have_count(12)
    expect(ranked.last).to_have_text("Beijing")
    picture = saved_chart(study, "Ranked by steepness", "SVG").path().read_text(encoding="utf-8")
    assert set(ranked.all_text_contents()) <= set(ElementTree.fromstring(picture).itertext())


def test_from_a_spreadsheet_to_r0_a_forecast_two_scenarios_and_a_report(page, server, tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.append(["Week ending", "New cases"])
    for week, cases in enumerate([10, 20, 40, 80, 160, 320, 640]):
        workbook.active.append([date(2024, 1, 7) + timedelta(weeks=week), cases])
    workbook.save(tmp_path / "Weekly.xlsx")
    page.goto(server.url)
    go_to(page, "Data")
    page.locator("#data-upload input").set_input_files(tmp_path / "Weekly.xlsx")
    expect(page.locator("main")).to_contain_text("The dates are a week apart")
    page.get_by_label("Population").first.fill("20000")
    page.get_by_role("button", name="Keep and see the trend").click()
    expect(page.locator("#now-headline")).to_contain_text("doubles in 7 days")
    page.get_by_role("link", name="Fit a model").click()
    expect(page.locator("#fit-plan")).to_contain_text("compared with confirmed cases")
    expect(page.locator("#fit-model")).to_contain_text("staged")
    fit_quickly(page)

    # Cases double each week, so R0 is near 2 ** (generation time / 7), for 3 to 10 days.
    assert 1.3 < estimate(page, "R0") < 2.7
    forecast = unfold(page, "Forecast").locator(".forecast-headline")
    expect(forecast).to_contain_text("7 days to 25 February 2024")
    assert 640 < numbers(forecast)[0] < 2000  # 1,280, were they to double again
    summary = page.locator(".result-summary").inner_text()

    page.get_by_role("link", name="Try what-if scenarios").click()
    rows = page.locator("#scenario-outcomes tbody tr")
    expect(rows).to_have_text([re.compile(n) for n in ("Baseline", "Fewer cont", "Faster isol")])
    type_in(page.get_by_role("spinbutton", name="Change in contacts").first, "-60")
    expect(rows.nth(1)).to_contain_text("60% fewer contacts")
    baseline, *changed = (
        numbers(row.locator("td").nth(3).locator("div").first) for row in rows.all()
    )
    assert max(changed) < baseline

    page.get_by_role("link", name="Back to the fit").click()
    page.get_by_text("Export", exact=True).click()
    report = saved_text(page.locator(".export-menu").get_by_role("link", name="Report"))
    assert summary in html.unescape(report) and "7 days to 25 February 2024" in report


def test_add_a_compartment_to_a_model_and_fit_it(page, server):
    page.goto(server.url)
    go_to(page, "Models")
    page.get_by_role("link", name="Copy and edit").click()
    page.get_by_text("How to add a compartment").click()
    compartment, flows, counted = page.locator(".model-writing ol pre").all_text_contents()
    active, cases = counted.splitlines()
    source = page.get_by_label("The model's file")
    text = source.input_value()
    for old, new in [
        ('R = { label = "Recovered"', f'{compartment}\nR = {{ label = "Recovered"'),
        ('active = "I"', active),
        ('cases = "I + R"', cases),
    ]:
        assert text.count(old) == 1
        text = text.replace(old, new)
    source.fill(f"{text}\n{flows}")
    expect(page.get_by_alt_text("isolation from I to Q")).to_be_visible()
    expect(page.locator("#models-portrait")).to_contain_text("R0 is 1.67")  # 0.5 / (0.2 + 0.1)
    page.click("#models-save")
    page.get_by_role("link", name="Fit it").click()
    expect(page.locator("#fit-submit")).to_have_text("Fit 12 regions")
    choose(page, "#fit-data", "Boarding school")
    fit_quickly(page)
    expect(page.locator(".page-header")).to_contain_text("Model my-seir")
    # The counts triple each day at first, which no R0 near 1 can give.
    assert estimate(page, "R0") > 2
