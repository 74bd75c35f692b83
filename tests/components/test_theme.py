from pathlib import Path

import pytest

from flatcurve.components import theme
from flatcurve.components.figures.layout import chart_text
from flatcurve.models.catalog import named_model

ASSETS = Path(theme.__file__).parent.parent / "assets"
DARK_PAPER = "#1a212b"


def luminance(colour):
    shares = [byte / 255 for byte in bytes.fromhex(colour[1:])]
    linear = [s / 12.92 if s <= 0.04045 else ((s + 0.055) / 1.055) ** 2.4 for s in shares]
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]


@pytest.mark.parametrize("colour", theme.CATEGORIES)
def test_each_hue_has_the_contrast_that_wcag_asks_of_graphics_in_both_themes(colour):
    assert (luminance(theme.PAPER) + 0.05) / (luminance(colour) + 0.05) >= 3
    assert (luminance(colour) + 0.05) / (luminance(DARK_PAPER) + 0.05) >= 3


@pytest.mark.parametrize("colour", [theme.INK, theme.MUTED, theme.GRID, theme.PAPER])
def test_the_style_sheets_swap_each_neutral_for_the_dark_theme(colour):
    assert f"rgb{tuple(bytes.fromhex(colour[1:]))}" in (ASSETS / "charts.css").read_text()
    assert colour in (ASSETS / "explore.css").read_text()


def test_compartments_in_one_role_get_different_colours():
    description = named_model("hubei").description
    colours = theme.series_colours(description)
    assert colours["I"] == theme.ROLE_COLOURS["infectious"]
    assert len({colours[name] for name in description.compartments}) == len(
        description.compartments
    )


def test_chart_text_holds_no_markup_or_template():
    assert chart_text("<b>A & B</b> %{x}") == "&lt;b&gt;A &amp; B&lt;/b&gt; %&#123;x}"
