"""From weekly admissions by district, with an incomplete last week, to one report."""

import re

from playwright.sync_api import expect

from benchmarks import districts
from tests.browser.gestures import choose, saved, scroll_through

NORTHGATE, CAPACITY = districts.DISTRICTS[0], 300


def trends(table):
    rows = [row.split("\t") for row in table.locator("tbody tr").all_inner_texts()]
    return {row[0].strip(): row[1].strip() for row in rows}


def test_from_an_upload_to_one_report_of_the_trend_the_forecast_and_the_cut(page, server, tmp_path):
    page.goto(server.url)
    page.locator("#navigation").get_by_role("link", name="Data").click()
    file = districts.write(tmp_path / "Districts.csv", seed=1, filled=0.5)
    page.locator("#data-upload input").set_input_files(file)
    expect(page.locator("main")).to_contain_text("Admissions in 8 regions")
    choose(page, "#data-disease", "Influenza")
    page.get_by_role("button", name="Keep and see the trend").click()

    question, table = page.locator("#now-last-week"), page.locator("#now-table")
    expect(question).to_contain_text("Is the week to 12 January 2025 complete?")
    expect(table.locator("tbody tr")).to_have_count(8)
    assert not [d for d in districts.DISTRICTS if d.growing and "fall" in trends(table)[d.name]]
    page.get_by_role("link", name="Leave out the last week").click()
    expect(table).to_contain_text("so far")
    seen = trends(table)
    for one in districts.DISTRICTS:
        assert ("falling" in seen[one.name]) != one.growing
    assert "growing" in seen["Northgate"]

    page.get_by_role("link", name="Northgate").click()
    weeks = page.locator("#forecast-result tbody tr")
    expect(weeks).to_have_count(4)
    forecast, trend = weeks.all_inner_texts(), page.locator("#now-headline").inner_text().strip()
    # Growth goes on for longer than the forecast expects, so the truth runs along the top of its
    # bands, and the page says that it may.
    for row, truth in zip(forecast, NORTHGATE.weeks()[districts.WEEKS :], strict=False):
        low, high = map(int, row.split("\t")[-1].split("–"))
        assert low < truth < 1.2 * high
    expect(page.locator("#forecast-result")).to_contain_text("growing faster than this forecast")

    page.get_by_role("button", name="Flatten this curve").click()
    smallest = page.locator("#flatten-smallest")
    expect(smallest).to_contain_text("under 10%")
    page.get_by_label("Capacity").fill(str(CAPACITY))
    page.keyboard.press("Enter")
    # The fit ends a week earlier, but nobody can act in the past.
    expect(smallest).to_contain_text(re.compile(f"from 12 January on .* passing {CAPACITY} "))
    advice = smallest.inner_text()
    cut = int(re.search(r"is (\d+)%", advice)[1])
    assert NORTHGATE.peak_beds(cut) < CAPACITY < NORTHGATE.peak_beds(0) and cut < 45
    page.get_by_role("button", name="Set this cut").click()
    link = page.get_by_role("link", name="Download the report")
    expect(link).to_have_attribute("href", re.compile(f"contacts1=-{cut}&"))
    saved(link).save_as(tmp_path / "report.html")

    page.goto("about:blank")
    page.context.set_offline(True)
    page.goto((tmp_path / "report.html").as_uri())
    for answer in (trend, "7 days to 9 February 2025", advice):
        expect(page.locator("#report-brief")).to_contain_text(answer)
    assert trends(page.locator("#report-regions")) == seen
    assert weeks.all_inner_texts() == forecast
    expect(page.locator("#fit-scenarios")).to_contain_text(f"With {cut}% fewer contacts")
    scroll_through(page)
    expect(page.locator("#fit-scenarios .legend").first).to_contain_text("Your plan")
