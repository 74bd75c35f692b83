import re
from datetime import date

from playwright.sync_api import expect

from data.datasets import load_dataset
from inference.forecasting.backtest import backtest
from inference.forecasting.forecast import forecast
from inference.forecasting.hub import hub_csv
from tests.browser.gestures import choose, downloaded

HEADLINE = "#forecast-result .forecast-headline"


def test_the_page_opens_on_an_example_with_its_track_record(page, server):
    page.goto(f"{server.url}/forecast")
    expect(page.locator(HEADLINE)).to_contain_text("Simulated data")
    for chart in ("weekly", "daily"):
        expect(page.locator(f"#forecast-{chart} .legend")).to_contain_text("Reported later")
    skill = backtest(load_dataset("simulated").select([])[-1:]).skill
    expect(page.locator(".readout-value").first).to_have_text(f"{skill.relative_wis:.2f}")
    page.get_by_role("link", name="See the track record").click()
    expect(page.locator("#forecast-past .legend")).to_be_in_viewport()


def test_choices_reach_the_url_and_the_download(page, server, reference_data):
    page.goto(f"{server.url}/forecast?data=china-2020&region=Hunan&end=2020-02-07&days=21")
    expect(page.locator(HEADLINE)).to_contain_text("7 days to 14 February 2020")
    page.get_by_role("button", name="Forecast from a week later").click()
    expect(page.locator(HEADLINE)).to_contain_text("7 days to 21 February 2020")
    choose(page, "#forecast-region", "Anhui")
    expect(page.locator("#forecast-record")).to_contain_text("for Anhui")
    expect(page).to_have_url(re.compile("region=Anhui&end=2020-02-14&days=21"))
    page.reload()
    expect(page.locator(HEADLINE)).to_contain_text("Anhui")
    anhui = load_dataset("china-2020").observations("Anhui")
    quantiles = downloaded(page, "Download quantiles").decode()
    assert quantiles.splitlines() == hub_csv(forecast(anhui, date(2020, 2, 14), 21)).splitlines()

    choose(page, "#forecast-data", "Simulated provinces")
    expect(page.locator(HEADLINE)).to_contain_text("Simulated data")
    expect(page.locator("#forecast-end")).to_have_value("")


def test_bad_choices_are_explained_and_can_be_mended(page, server):
    page.goto(f"{server.url}/forecast?data=simulated&region=<b>Nowhere</b>")
    expect(page.get_by_role("alert")).to_contain_text("Unknown region '<b>Nowhere</b>'")
    page.goto(f"{server.url}/forecast?data=simulated&end=soon")
    expect(page.get_by_role("alert")).to_contain_text("'soon' is not a date")
    page.get_by_label("Use counts up to").fill("")
    page.keyboard.press("Enter")
    expect(page.locator(HEADLINE)).to_contain_text("is expected to report")
