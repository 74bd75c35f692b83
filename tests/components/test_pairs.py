"""The corner plot is laid out by hand, so its marks are read back against its own ticks."""

import re
from base64 import b64decode
from xml.etree import ElementTree

import numpy as np
import plotly.graph_objects as go
import pytest

from flatcurve.components.figures.pairs import Marginal, corner_chart
from flatcurve.inference.posterior import weighted_histogram


def quantity(name, values, log=False, truth=None):
    values = np.asarray(values, dtype=float)
    return Marginal(
        name, values, *weighted_histogram(values, np.ones(len(values)), log), log, truth
    )


def read_off(axis, panel, places, scale=float):
    ticks = [
        (at, scale(float(text.replace(",", ""))))
        for at, text in zip(axis["tickvals"], axis["ticktext"], strict=True)
        if panel < at < panel + 1
    ]
    return np.polyval(np.polyfit(*np.transpose(ticks), 1), places)


def test_every_point_and_the_truth_lie_where_the_ticks_say():
    random = np.random.default_rng(0)
    a, b, c = random.uniform(-3, 9, 90), random.uniform(0, 1, 90), 10 ** random.uniform(-2, 2, 90)
    figure = corner_chart(
        [quantity("a", a, truth=12), quantity("b", b), quantity("c", c, log=True, truth=0.5)]
    )
    layout = go.Figure(figure).to_dict()["layout"]
    image = ElementTree.fromstring(b64decode(layout["images"][0]["source"].partition(",")[2]))
    panels = {g.get("transform"): g for g in image.iterfind(".//{*}g")}
    assert len(panels) == 3
    dots = "".join(path.get("d") for path in panels["translate(0 2000)"])
    x, y = np.array(re.findall(r"M(\d+) (\d+)", dots), dtype=float).T / 1000
    found = np.c_[read_off(layout["xaxis"], 0, x), read_off(layout["yaxis"], 0, 1 - y, np.log10)]
    apart = np.abs(found[:, None] - np.c_[a, np.log10(c)]).max(axis=2)
    assert len(found) == 90 and apart.min(axis=0).max() < 0.02

    histograms, truth = figure["data"]
    assert read_off(layout["xaxis"], 0, truth["x"]) == pytest.approx([12])
    assert 10 ** read_off(layout["yaxis"], 0, truth["y"], np.log10) == pytest.approx([0.5])
    outline = histograms["x"][: histograms["x"].index(None)]
    ends = read_off(layout["xaxis"], 0, [outline[0], outline[-1]])
    assert ends == pytest.approx([a.min(), a.max()], abs=0.05)


@pytest.mark.parametrize(
    ("values", "log", "labels"),
    [
        ([-0.9, 0.9], False, ["-1", "0", "1"]),
        ([900, 1250], False, ["900", "1,000", "1,100", "1,200"]),
        ([1.1e6, 3.2e6], False, ["1M", "2M", "3M"]),
        ([2e-7, 9e-5], True, ["1e-6", "1e-5", "0.0001"]),
        ([5, 5], False, ["4.95", "5", "5.05"]),
    ],
)
def test_ticks_are_round_at_any_scale(values, log, labels):
    figure = corner_chart([quantity("a", [0, 1]), quantity("b", values, log)])
    assert figure["layout"]["yaxis"]["ticktext"] == labels
