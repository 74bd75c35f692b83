"""Charts are drawn as they come into view, and nobody who does not scroll goes without them."""

import io
import re

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from plotly.offline import get_plotlyjs

from flatcurve.components.plotly_script import HINT
from tests.browser.gestures import saved_chart, scroll_through, scrolled_to, unfold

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


def test_a_section_opens_by_keyboard_and_its_charts_wait_until_then(result):
    epsilon = result.locator("[data-name=epsilon]")
    scroll_through(result)
    expect(epsilon.locator(".plot")).to_be_empty()
    assert result.locator("*").count() < 2000
    result.locator("[data-fold=pairs] > summary").press("Tab")
    result.keyboard.press("Enter")
    height = result.evaluate(HEIGHT)
    expect(scrolled_to(epsilon).locator(".xtitle")).to_have_text("Generation")
    scroll_through(result)
    assert result.evaluate(HEIGHT) == height
    expect(result).to_have_url(re.compile(r"\?open=convergence$"))
    result.reload()
    expect(epsilon).to_be_visible()


def test_charts_answer_the_pointer_and_their_one_legend(result):
    active = scrolled_to(chart(result, "Active cases"))
    active.locator(".nsewdrag").hover(force=True)
    expect(active.locator(".hoverlayer")).to_contain_text("Median")
    scroll_through(result)
    expect(result.locator(".legend")).to_have_count(0)
    data, points = (
        result.get_by_role("button", name="Data"),
        result.locator("#result-curves .point"),
    )
    data.press("Enter")
    expect(points).to_have_count(0)
    data.press("Enter")
    expect(points.first).to_be_attached()


def test_one_control_saves_a_chart_that_is_folded_away_or_shares_a_legend(result):
    expect(result.locator(".chart-save")).to_have_count(1)
    picture = saved_chart(result, "Parameters in pairs", "PNG")
    assert picture.suggested_filename == "corner.png"
    assert 0.005 < blue_share(picture.path().read_bytes()) < 0.6
    drawing = saved_chart(result, "Parameters in pairs", "SVG").path().read_text(encoding="utf-8")
    assert "data:image/svg+xml" in drawing and "True value" in drawing
    drawing = saved_chart(result, "Posterior: Recovery rate", "SVG").path().read_text("utf-8")
    assert "Recovery rate (a day)" in drawing and "True value" in drawing
    corner = scrolled_to(unfold(result, "Parameters in pairs").locator(".corner"))
    expect(corner).to_contain_text("Recovery rate")
    assert 0.005 < blue_share(corner.screenshot()) < 0.6


def test_printing_draws_every_chart_though_none_was_in_view(result):
    result.set_viewport_size({"width": 390, "height": 200})
    result.reload()
    result.wait_for_function("() => window.Plotly")
    assert result.locator(".plot:empty").count() == result.locator(".plot").count() > 10
    result.evaluate("""() => addEventListener("beforeprint", () => {
        window.unprinted = [...document.querySelectorAll(".plot")]
            .filter((place) => !place.checkVisibility() || !place.querySelector(".trace")).length;
    })""")
    result.pdf()
    assert result.evaluate("unprinted") == 0
    expect(result.locator("details[open]")).to_have_count(0)


def test_charts_out_of_view_do_not_widen_a_narrowed_page(result):
    unfold(result, "Until no infection remains")
    scroll_through(result)
    result.set_viewport_size({"width": 390, "height": 800})
    result.evaluate(FRAMES)
    assert result.evaluate("document.documentElement.scrollWidth") <= 390
    drawing = scrolled_to(chart(result, "extrapolation")).locator(".main-svg").first
    expect(drawing).to_have_attribute("width", re.compile(r"^3\d\d$"))


def test_plotly_comes_whole_with_the_hint_to_compile_it_at_once(result):
    script = result.request.get(result.evaluate("new URL(_dashPlotlyJSURL, location).href")).body()
    assert script == HINT + get_plotlyjs().encode()
