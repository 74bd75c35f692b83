"""The Models page as a modeller uses it."""

import re

from playwright.sync_api import expect

from tests.browser.gestures import saved
from tests.models.examples import CONTACTS_CSV, QUARANTINE, changed


def drag(page, name, share):
    slider = page.get_by_role("slider", name=name)
    slider.hover()
    track = slider.bounding_box()
    page.mouse.down()
    page.mouse.move(track["x"] + share * track["width"], track["y"] + track["height"] / 2, steps=3)
    page.mouse.up()


def upload(page, id, name, content):
    file = {"name": name, "mimeType": "text/plain", "buffer": content}
    page.locator(f"#{id} input[type=file]").set_input_files(file)


def downloaded(page):
    download = saved(page.get_by_role("button", name="Download"))
    return download.suggested_filename, download.path().read_text(encoding="utf-8")


def test_a_model_is_written_dragged_fitted_compared_and_deleted(page, server):
    page.goto(f"{server.url}/models")
    page.get_by_role("link", name="Write a model").click()
    text, status = page.get_by_label("The model's file"), page.locator("#models-status")
    expect(page.get_by_role("slider", name="Latent period")).to_be_visible()

    mistyped = changed(QUARANTINE, "beta * I", "bta * I")
    line = mistyped[: mistyped.index("bta")].count("\n") + 1
    text.fill(mistyped)
    expect(status).to_contain_text(re.compile(f"Line {line}.*'bta'.*Did you mean 'beta'"))
    page.click("#models-save")
    expect(page.locator("#models-refusal")).to_contain_text("Not saved")
    page.get_by_role("button", name=f"Go to line {line}").click()
    page.keyboard.insert_text('rate = "beta * I / N"')
    expect(text).to_have_value(QUARANTINE)
    expect(page.locator("#models-portrait")).to_contain_text("R0 is 2.00")
    expect(status).to_contain_text("The model can be read.")
    expect(page.get_by_alt_text("found from I to Q")).to_be_visible()
    curve = page.locator("#models-live [data-line=Q]")
    before = curve.get_attribute("d")
    drag(page, "Rate at which cases are found", 0.2)
    expect(curve).not_to_have_attribute("d", before)

    page.reload()
    expect(text).to_have_value(QUARANTINE)
    page.click("#models-save")
    expect(page.locator("#models-compiling")).to_have_text("Compiled, and ready to fit")
    page.get_by_role("link", name="Explore it").click()
    r0 = page.locator("#readout-R0 .readout-value")
    expect(r0).to_have_text("2")
    drag(page, "Transmission rate", 1)
    expect(r0).to_have_text("6.67")

    settings = "data=boarding-school&particles=100&min_acceptance=0.05"
    page.goto(f"{server.url}/fit?model=quarantine&{settings}")
    page.get_by_role("button", name="Fit 1 region").click()
    page.get_by_role("link", name="Open the fit").click()
    expect(page.locator("#result-estimates")).to_contain_text("Rate at which cases are found")
    own = page.url.split("?")[0].split("/")[-1]

    # Ten days in quarantine cannot empty the sick bay as fast as it did empty.
    (rival,) = server.submit(data="boarding-school", model="flatten", particles=100)
    page.goto(f"{server.url}/compare?fit={own}&fit={rival}")
    page.get_by_role("button", name="Work out the probabilities").click()
    answer = page.locator(".model-choice")
    expect(answer).to_contain_text("The data favour flatten")
    expect(answer.locator("tr", has_text="quarantine")).to_contain_text("under 1%")
    expect(answer).to_contain_text("a wider prior lowers a model's probability")

    page.goto(f"{server.url}/models?model=quarantine")
    assert downloaded(page) == ("quarantine.toml", QUARANTINE)
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Delete").click()
    expect(page.locator(".model-menu")).not_to_contain_text("quarantine")
    page.goto(f"{server.url}/fits/{own}")
    expect(page.locator("#result-estimates")).to_contain_text("Rate at which cases are found")


def test_files_are_uploaded_split_into_groups_and_downloaded(page, server):
    page.goto(f"{server.url}/models")
    message = page.locator("#models-message")
    for content, cause in [(b"#" * 1_100_000, "far too large"), (b"\xff\xd8\xff", "not UTF-8")]:
        upload(page, "models-upload", "model.toml", content)
        expect(message).to_contain_text(cause)
    marked_up = changed(QUARANTINE, "In quarantine", "<img src=x>")
    upload(page, "models-upload", "model.toml", marked_up.replace("\n", "\r\n").encode("utf-16"))
    text = page.get_by_label("The model's file")
    expect(text).to_have_value(marked_up)
    expect(page).to_have_url(re.compile("uploaded"))
    text.fill(edited := f"{marked_up}# Mine\n")
    expect(page.locator("#models-lines")).to_contain_text(str(edited.count("\n") + 1))
    page.reload()
    expect(text).to_have_value(edited)
    expect(page.locator("#models-live svg")).to_contain_text("<img src=x>")

    upload(page, "models-groups", "contacts.csv", changed(CONTACTS_CSV, ",10,", ",-10,").encode())
    expect(message).to_contain_text("not '-10'")
    upload(page, "models-groups", "contacts.csv", CONTACTS_CSV.encode())
    expect(page.locator("#models-portrait tr", has_text="80.0%")).to_contain_text("Under 65")
    expect(message).to_contain_text("now has 2 groups")
    name, grouped = downloaded(page)
    assert name == "quarantine.toml" and "<img src=x>" in grouped and "[groups]" in grouped

    text.fill(changed(QUARANTINE, '"1 / 5"', '"1 / 5 - t / 100"'))
    expect(page.locator("#models-run-fault")).to_contain_text("'recovery' is negative on day 20.0")
    page.set_viewport_size({"width": 390, "height": 700})
    page.evaluate("scrollTo(0, 0)")
    expect(page.locator("#navigation a").last).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
