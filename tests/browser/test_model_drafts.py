"""Nobody's edit of a model is lost, whoever else saves meanwhile."""

import re

import pytest
from playwright.sync_api import expect

from flatcurve.models.catalog import delete_model, model_text, named_model, own_names, save_model
from flatcurve.models.editing import copy_of
from tests.browser.test_models import upload
from tests.models.examples import QUARANTINE, changed, isolating


@pytest.fixture(autouse=True)
def servers_home(server, home, monkeypatch):
    """This process is then the other person, in a process of their own."""
    monkeypatch.setenv("FLATCURVE_HOME", str(server.home))
    before = own_names()
    yield
    for name in {*own_names()} - {*before}:
        (server.home / "models" / f"{name}.toml").unlink()
        # Spare the worker, which other tests wait for.
        (server.home / "compiling" / f"{name}.json").unlink(missing_ok=True)


def source(page):
    return page.get_by_label("The model's file")


def write(page, change):
    expect(page.locator("#models-status .alert").first).to_be_attached()
    source(page).fill(text := change(source(page).input_value()))
    expect(page.locator("#models-lines")).to_contain_text(str(text.count("\n") + 1))
    return text


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_a_saved_draft_is_gone_and_a_stale_one_asks_before_it_replaces(page, server):
    page.goto(f"{server.url}/models?copy=births")
    write(page, lambda text: changed(text, "my-births", "town") + "# First\n")
    press(page, "Save")
    page.get_by_role("link", name="Edit", exact=True).click()
    second = write(page, lambda text: text + "# Second\n")
    press(page, "Save")
    expect(page).to_have_url(re.compile("model=town"))
    page.goto(f"{server.url}/models?copy=births")
    expect(source(page)).to_have_value(copy_of(named_model("births")))

    page.goto(f"{server.url}/models?edit=town")
    mine = write(page, lambda text: text + "# Mine\n")
    save_model(second + "# Theirs\n", replace=True)
    page.reload()
    expect(source(page)).to_have_value(mine)
    expect(page.locator("#models-message")).to_contain_text("unsaved changes")
    press(page, "Save")
    replace = page.get_by_role("button", name="Replace town")
    offered = replace.get_attribute("id")
    save_model(newest := second + "# Theirs, again\n", replace=True)
    replace.click()
    expect(replace).not_to_have_attribute("id", offered)
    assert model_text("town") == newest
    replace.click()
    expect(page).to_have_url(re.compile("model=town"))
    assert model_text("town") == mine

    page.get_by_role("button", name="Delete").wait_for()
    save_model(newest, replace=True)
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Delete")
    expect(page.locator("#models-message")).to_contain_text("Not deleted")


def test_a_draft_outlasts_the_loss_of_its_name_and_of_its_model(page, server):
    page.goto(f"{server.url}/models?copy=births")
    mine = write(page, lambda text: text + "# Mine\n")
    theirs = save_model(copy_of(named_model("births"))).text
    page.reload()
    expect(source(page)).to_have_value(mine)
    press(page, "Save")
    press(page, "Save as my-births-2")
    page.get_by_role("link", name="Explore it").click()
    assert model_text("my-births") == theirs and model_text("my-births-2").endswith("# Mine\n")
    page.click("#explore-model")
    expect(page.get_by_role("option", name="(copy)")).to_have_text(
        [re.compile("^my-births: "), re.compile("^my-births-2: ")]
    )

    page.goto(f"{server.url}/models?edit=my-births")
    mine = write(page, lambda text: text + "# Later\n")
    delete_model("my-births")
    page.reload()
    expect(source(page)).to_have_value(mine)
    press(page, "Save")
    expect(page).to_have_url(re.compile("model=my-births$"))


def test_an_upload_replaces_neither_a_model_nor_another_uploads_draft(page, server):
    save_model(QUARANTINE)
    addresses = []
    for text in (QUARANTINE + "# One\n", QUARANTINE + "# Two\n"):
        page.goto(f"{server.url}/models")
        upload(page, "models-upload", "model.toml", text.encode())
        expect(page.locator("#models-status")).to_contain_text("Save will ask")
        addresses.append(page.url)
    page.goto(addresses[0])
    expect(source(page)).to_have_value(QUARANTINE + "# One\n")
    write(page, lambda text: text + "# A slip\n")
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Start again")
    expect(source(page)).to_have_value(QUARANTINE + "# One\n")
    press(page, "Save")
    expect(page.locator("#models-refusal")).to_contain_text("Not saved")
    assert model_text("quarantine") == QUARANTINE


def test_the_pages_say_what_is_wrong_with_a_stored_model(page, server):
    text = isolating(copy_of(named_model("flatten")), 0.4)
    save_model(text)
    page.goto(f"{server.url}/?model=my-flatten")
    expect(page.locator("#readout-R0")).to_contain_text("0.8333too low to spread")
    save_model(changed(text, 'rate = "0.5"', 'rate = "-0.5"'), replace=True)
    page.goto(f"{server.url}/models?model=my-flatten")
    shown = page.locator("#models-page")
    expect(shown).to_contain_text(re.compile("'release' is negative.*R0 disagrees.*R0 is 0.833"))
    expect(shown.locator(".equations").last).not_to_contain_text("R0")
    expect(page.locator("#models-compiling")).to_be_empty()


def test_the_browser_asks_before_a_draft_goes_with_its_tab(page, server):
    page.goto(f"{server.url}/models?copy=seir")
    source(page).click()
    write(page, lambda text: text + "# Mine\n")
    with page.expect_event("dialog") as asked:
        page.close(run_before_unload=True)
    assert asked.value.type == "beforeunload"
    asked.value.accept()
