import csv
import io
import re
import shlex

from playwright.sync_api import expect

from benchmarks.interventions import simulate
from flatcurve.jobs.store import Store
from tests.browser.gestures import choose, downloaded, scrolled_to
from tests.browser.test_accessibility import audit
from tests.browser.test_scenarios import drag, report, table, type_in

SENTENCES, SMALLEST = "#flatten-sentences", "#flatten-smallest"


def test_one_button_leads_from_now_to_a_flattened_curve(page, server):
    page.goto(f"{server.url}/now?data=simulated&region=Ambrevale&end=2020-02-08")
    page.get_by_role("button", name="Flatten this curve").click()
    expect(page.locator("#scenario-progress")).to_be_visible()
    expect(page.locator(SENTENCES)).to_contain_text("With no change, the chance that new cases")
    expect(page.locator("#flatten-present")).to_contain_text("Rt")
    expect(page.locator("#flatten-curve .legend")).to_contain_text("Reported")
    expect(page.locator("#flatten-example")).to_contain_text("no real capacity")
    scrolled_to(page.locator("#flatten-check .plot"))
    expect(page.locator("#flatten-check .legend")).to_contain_text("Forecast")

    drag(page, page.get_by_role("slider").first, 400)
    expect(page.locator(SENTENCES)).to_contain_text("With 100% fewer contacts from 8 February on")
    expect(page).to_have_url(re.compile("contacts1=-100&from1=2020-02-08"))
    page.go_back()
    expect(page.locator("#now-headline")).to_contain_text("Ambrevale")


def test_a_hospital_plan_by_keyboard(page, server, monkeypatch, flatcurve_here):
    monkeypatch.setenv("FLATCURVE_HOME", str(server.home))
    fit = Store().submit(*simulate(3).request(particles=200, filters=16), data="hospital").id
    page.goto(f"{server.url}/fits/{fit}/scenarios?name1=<b>Ours</b>")
    sentences, smallest = page.locator(SENTENCES), page.locator(SMALLEST)
    expect(sentences).to_contain_text("beds in use pass the example capacity")
    type_in(page.get_by_label("Capacity"), "3,000")
    expect(smallest).to_contain_text(re.compile(r"passing 3,000 under 10% is \d+%"))
    page.get_by_label("Capacity").fill("1.000")
    page.get_by_role("button", name="Set this cut").press("Enter")
    expect(smallest).to_contain_text(re.compile(r"passing 1,000 under 10% is \d+%"))
    least = re.search(r"is (\d+)%", smallest.inner_text())[1]
    expect(sentences).to_contain_text(f"With {least}% fewer contacts")
    expect(sentences).to_contain_text(re.compile("averts .* admissions"))
    expect(page.locator("#flatten-curve .legend")).to_contain_text("<b>Ours</b>")

    page.get_by_role("button", name="Keep this plan").press("Enter")
    rows = page.locator("#flatten-table tbody tr")
    expect(rows).to_have_count(3)
    for name, key in [("Starts after", "ArrowRight"), ("Lasts", "ArrowLeft")]:
        page.get_by_role("slider", name=name).press(key)
    expect(page.locator("#flatten-length-words")).to_contain_text("89 days")
    page.get_by_text("More settings").click()
    page.get_by_label("Hold transmission").check()
    choose(page, "#flatten-days", "180 days")
    command = page.locator("#flatten-command")
    expect(command).to_contain_text(re.compile("until=.*--days 180.*--hold"))
    shown = page.locator("#flatten-table").text_content()
    page.reload()
    expect(page.locator("#flatten-table")).to_have_text(shown)
    audit(page, "#flatten-check .plot")

    words = shlex.split(command.inner_text())[1:]
    printed = flatcurve_here(*words, "--csv", "outcomes").stdout
    saved_csv = downloaded(page, "Download outcomes").decode("utf-8-sig")
    assert list(csv.reader(io.StringIO(printed))) == list(csv.reader(io.StringIO(saved_csv)))
    assert " ".join(smallest.inner_text().split()) in " ".join(
        flatcurve_here(*words).stdout.split()
    )
    page.get_by_label("Capacity").fill("1 234")
    assert {row["capacity"] for row in table(page, "outcomes")} == {"1234"}
    page.get_by_label("Capacity").fill("2,345")
    text = report(page)
    assert sentences.locator("p").nth(1).inner_text() in text and "<b>Ours" not in text
    assert "pass 2,345" in text
    assert "With 30% fewer contacts" in server.get(f"/api/v1/fits/{fit}/report").text

    # Results for other settings must not stay on show beside a mistake.
    type_in(page.get_by_label("Capacity"), "lots")
    expect(page.get_by_role("alert")).to_contain_text("is not a count of people")
    expect(sentences).to_be_hidden()
    type_in(page.get_by_label("Capacity"), "6000")
    expect(sentences).to_contain_text("pass 6,000")

    low = page.get_by_label("Length of stay, days: low end")
    low.fill("99")
    page.get_by_role("button", name="Fit again with these").click()
    expect(page.get_by_role("alert")).to_contain_text("low end is above the high end")
    low.fill("5")
    page.get_by_role("button", name="Fit again with these").click()
    expect(page).not_to_have_url(re.compile(fit))
    expect(page.locator(".flatten-rest")).to_contain_text("length of stay (5 to")
    expect(sentences).to_contain_text("pass 6,000")

    page.goto(f"{server.url}/fits/{fit}/scenarios?contacts1=-30&from1=2024-01-05")
    expect(page.locator(".empty-state")).to_contain_text("cannot start before")
