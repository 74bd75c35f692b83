"""Charts are drawn as they come into view, and nobody who does not scroll goes without them."""

import io
import re

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from plotly.offline import get_plotlyjs

from components.plotly_script import HINT
from tests.browser.gestures import saved, scroll_through, scrolled_to

HEIGHT = "document.documentElement.scrollHeight"
# Long enough for a chart to be drawn, if it were going to be.
FRAMES = "async () => { for (let i = 0; i < 30; i++) await new Promise(requestAnimationFrame); }"


@pytest.fixture
def result(page, server):
    (id,) = server.submit(data="simulated", regions=["Ambrevale"], particles=100, max_generations=4)
    assert server.finished(id)["status"] == "done"
    page.goto(f"{server.url}/fits/{id}")
    expect(page.locator("#result-curves .trace").first).to_be_attached()
    page.evaluate(FRAMES)
    return page


def chart(page, name):
    return page.get_by_role("group", name=f"Chart: {name}")


def blue_share(picture):
    """Of the lower left of a corner plot, where there are points and no histogram."""
    pixels = np.asarray(Image.open(io.BytesIO(picture)).convert("RGB"), dtype=int)
    height, width, _ = pixels.shape
    part = pixels[int(0.7 * height) : int(0.85 * height), width // 10 : width // 3]
    return (part[..., 2] - part[..., 0] > 40).mean()


def test_a_chart_waits_until_it_is_scrolled_to_and_moves_nothing(result):
    height, epsilon = result.evaluate(HEIGHT), chart(result, "epsilon")
    expect(epsilon.locator(".plot")).to_be_empty()
    expect(scrolled_to(epsilon).locator(".xtitle")).to_have_text("Generation")
    expect(chart(result, "corner").locator(".plot")).to_be_empty()  # it was jumped over
    scroll_through(result)
    assert result.evaluate(HEIGHT) == height
    assert result.locator("*").count() < 5000


def test_a_chart_answers_the_pointer_and_its_legend(result):
    active = scrolled_to(chart(result, "active cases"))
    active.locator(".nsewdrag").hover(force=True)
    expect(active.locator(".hoverlayer")).to_contain_text("Median")
    active.locator(".legend .traces", has_text="Data").locator(".legendtoggle").click()
    expect(active.locator(".scatterlayer .point")).to_have_count(0)


def test_the_keyboard_reaches_a_chart_that_is_not_drawn(result):
    corner = chart(result, "corner")
    expect(corner.locator(".plot")).to_be_empty()
    result.locator(".corner").evaluate("(scroller) => scroller.focus({ preventScroll: true })")
    result.keyboard.press("Tab")
    expect(result.get_by_label("Save corner as PNG")).to_be_focused()
    expect(corner).to_contain_text("beta")


def test_a_chart_that_is_out_of_view_can_be_saved_with_its_points(result):
    with result.expect_download() as download:
        result.get_by_label("Save corner as PNG").dispatch_event("click")
    assert result.evaluate("scrollY") == 0
    assert 0.005 < blue_share(download.value.path().read_bytes()) < 0.6
    assert 0.005 < blue_share(result.locator(".corner").screenshot()) < 0.6
    drawing = saved(result.get_by_label("Save corner as SVG")).path().read_text(encoding="utf-8")
    assert "data:image/svg+xml" in drawing and "True value" in drawing


def test_printing_draws_every_chart_though_none_was_in_view(result):
    result.set_viewport_size({"width": 390, "height": 200})
    result.reload()
    result.wait_for_function("() => window.Plotly")
    assert result.locator(".plot:empty").count() == result.locator(".plot").count() > 10
    result.evaluate("""() => addEventListener("afterprint", () => {
        window.unprinted = document.querySelectorAll(".plot:not(:has(.trace))").length;
    })""")
    result.pdf()
    assert result.evaluate("unprinted") == 0


def test_charts_out_of_view_do_not_widen_a_narrowed_page(result):
    scroll_through(result)
    result.set_viewport_size({"width": 390, "height": 800})
    result.evaluate(FRAMES)
    assert result.evaluate("document.documentElement.scrollWidth") <= 390
    drawing = scrolled_to(chart(result, "extrapolation")).locator(".main-svg").first
    expect(drawing).to_have_attribute("width", re.compile(r"^3\d\d$"))


def test_plotly_comes_whole_with_the_hint_to_compile_it_at_once(result):
    script = result.request.get(result.evaluate("new URL(_dashPlotlyJSURL, location).href")).body()
    assert script == HINT + get_plotlyjs().encode()
