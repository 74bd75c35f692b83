import csv
import io
import re

from playwright.sync_api import expect

from flatcurve.data.datasets import load_dataset
from flatcurve.inference.forecasting.hub import hub_csv
from flatcurve.outbreak import Outbreak
from tests.browser.gestures import downloaded, saved, unfold

ROWS = "#scenario-outcomes tbody tr"


def table(page, kind):
    text = downloaded(page, f"Download {kind}").decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text)))


def report(page):
    return saved(page.get_by_role("link", name="Download the report")).path().read_text()


def drag(page, handle, pixels):
    handle.scroll_into_view_if_needed()
    box = handle.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + pixels, y, steps=3)
    page.mouse.up()


def type_in(field, text):
    field.fill(text)
    field.press("Enter")


def test_from_a_fit_to_its_forecast_to_scenarios(page, server):
    region = load_dataset("simulated").select([])[0]
    dates = region.series["cases"].dates.astype(str)
    [fit] = server.submit(
        data="simulated", regions=[region.region], model="sir", end=dates[16], particles=100
    )
    page.goto(f"{server.url}/fits/{fit}")
    section = unfold(page, "Forecast")
    sentence = section.locator(".forecast-headline").inner_text()
    hub = hub_csv(Outbreak(load_dataset("simulated"), end=dates[16]).forecast_of(region.region))
    assert table(page, "quantiles") == list(csv.DictReader(io.StringIO(hub)))
    section.get_by_role("link", name="See the track record").click()
    expect(page.locator("#forecast-result .forecast-headline")).to_have_text(sentence)
    expect(page.locator("#forecast-past .legend")).to_be_in_viewport()
    page.get_by_role("link", name="Try what-if scenarios").click()
    rows, editors = page.locator(ROWS), page.locator(".scenario-editor")
    expect(rows).to_have_count(3)
    expect(page.locator("#scenario-curve .legend")).to_contain_text("Reported later")
    expect(page.locator("#scenario-warnings")).to_contain_text("fitted pool")

    first = editors.first
    box = first.get_by_role("spinbutton").first
    box.fill("")
    box.press_sequentially("2,0")
    box.press("Tab")
    expect(rows.nth(1)).to_contain_text("2% more contacts")
    drag(page, first.get_by_role("slider").first, -300)
    expect(rows.nth(1)).to_contain_text("100% fewer contacts")
    drag(page, first.get_by_role("slider").nth(2), -300)
    expect(first.get_by_label("From")).to_have_value(dates[0])
    expect(page).to_have_url(re.compile(f"contacts1=-100&from1={dates[0]}"))
    type_in(first.get_by_label("Until"), dates[10])
    expect(first.get_by_role("slider").nth(3)).to_have_attribute("aria-valuenow", "10")

    page.get_by_role("button", name="Add a scenario").click()
    expect(rows.nth(3)).to_contain_text("no change")
    editors.nth(1).get_by_role("button", name="Remove").click()
    expect(rows).to_have_count(3)
    name = "=<b>Wait</b> & see"
    type_in(editors.nth(1).get_by_label("Name"), name)
    expect(page.locator("#scenario-curve .legend")).to_contain_text(name)
    capacity = page.get_by_label("Capacity for it")
    capacity.fill("77")
    assert "exceeding 77" in report(page)
    capacity.fill("123")
    assert {row["capacity"] for row in table(page, "outcomes")} == {"123"}
    expect(page.locator("#scenario-outcomes thead")).to_contain_text("exceeding 123")

    shown = page.locator("#scenario-outcomes").text_content()
    page.reload()
    expect(page.locator("#scenario-outcomes")).to_have_text(shown)
    baseline, stopped, unchanged = table(page, "outcomes")
    assert (stopped["from"], stopped["until"]) == (dates[0], dates[10])
    assert unchanged["scenario"] == f"'{name}"
    figures = [key for key in baseline if key.startswith(("peak", "total", "cases", "chance"))]
    assert [unchanged[key] for key in figures] == [baseline[key] for key in figures]
    today = {"scenario": "Baseline", "curve": "total-cases", "date": dates[16]}.items()
    [total] = [row for row in table(page, "curves") if today <= row.items()]
    assert float(total["median"]) == region.series["cases"].total[16]

    # Results for other settings must not stay on show beside a mistake.
    type_in(editors.first.get_by_label("From"), "soon")
    expect(page.get_by_role("alert")).to_contain_text("'soon' is not a date")
    expect(rows.first).to_be_hidden()
    type_in(editors.first.get_by_label("From"), dates[2])
    expect(page.locator("#scenario-curve .legend")).to_be_visible()
    page.goto(f"{server.url}/fits/{fit}/scenarios?contacts1=lots")
    expect(page.locator(".empty-state")).to_contain_text("contacts must be a plain number")
