import re

from playwright.sync_api import expect

LIGHT, DARK = "rgb(246, 247, 249)", "rgb(17, 22, 29)"


def test_the_theme_follows_the_system_until_it_is_switched(page, server):
    page.emulate_media(color_scheme="dark")
    page.goto(server.url)
    expect(page.locator("html")).to_have_css("background-color", DARK)
    page.get_by_role("button", name="Switch between light and dark").click()
    page.reload()
    expect(page.locator("html")).to_have_css("background-color", LIGHT)


def test_a_wrong_address_offers_the_way_back(page, server):
    page.goto(f"{server.url}/no/such/page")
    expect(page).to_have_title("Page not found · Flatcurve")
    page.get_by_role("link", name="Flatten a curve").click()
    expect(page.get_by_role("link", name="Explore")).to_have_attribute("aria-current", "page")
    page.go_back()
    expect(page.locator("h1")).to_have_text("There is no page here")


def test_a_link_reopens_a_page_that_has_rewritten_its_own_address(page, server):
    page.goto(server.url)
    page.get_by_role("slider", name="Recovery delay").press("End")
    expect(page).to_have_url(re.compile("recovery_delay=30"))
    page.get_by_role("link", name="Explore").click()
    expect(page.locator("#explore-recovery_delay-value")).to_have_value("5")
