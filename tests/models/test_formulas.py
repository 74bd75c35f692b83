"""A file's own R0 or Rt is shown only where its transitions bear it out."""

import numpy as np
import pytest

from flatcurve.components.pages.explore.disease import preset_for
from flatcurve.data.diseases import Assumptions
from flatcurve.models.catalog import library_names, named_model
from flatcurve.models.editing import with_seasons
from flatcurve.models.model import parse_model
from flatcurve.models.simulation import simulate
from tests.models.examples import RELEASED_STAGED, changed, isolating

FLATTEN = named_model("flatten").text
HERD = '\n[derived.herd]\nlabel = "Herd immunity"\nvalue = "1 - 1 / R0"\n'


def r0(model, **values):
    return model.reproduction_number(values)[0]


@pytest.mark.slow
def test_r0_is_the_one_that_the_final_size_of_a_simulated_outbreak_implies():
    model = parse_model(isolating(FLATTEN, "0.4"))
    assert r0(model) == pytest.approx(0.5 / 0.6)
    left = simulate(model, {"contact_rate": 1.5}, engine="ode", days=400)["S"][0, -1] / 1e6
    assert r0(model, contact_rate=1.5) == pytest.approx(-np.log(left) / (1 - left), rel=1e-3)


@pytest.mark.parametrize(
    "label, is_r0",
    [
        ("Basic reproduction number (R0)", True),
        ("Reproduction number", True),
        ("R naught", True),
        ("R0, without isolation", False),
    ],
)
def test_a_formula_is_known_by_any_usual_label(label, is_r0):
    renamed = f'[derived.basic]\nlabel = "{label}"'
    text = changed(isolating(FLATTEN, "0.4"), '[derived.R0]\nlabel = "R0"', renamed)
    assert ("basic" not in parse_model(text).description.derived) == is_r0


def test_a_disease_is_given_the_r0_of_the_transitions():
    values = preset_for(parse_model(isolating(FLATTEN, 0.1)), Assumptions("influenza"), {}).values
    assert values["contact_rate"] / (0.1 + 1 / values["recovery_delay"]) == pytest.approx(
        1.28, 1e-3
    )


def test_a_formula_is_checked_at_each_value_and_takes_its_dependents_with_it():
    assert not parse_model(isolating(FLATTEN, 0.4) + HERD).derive({}, 1)
    kinked = parse_model(isolating(FLATTEN, "if(contact_rate > 2, 0.4, 0)") + HERD)
    found = kinked.derive({"contact_rate": np.array([0.5, 3])}, 2)
    np.testing.assert_allclose([found["R0"], found["herd"]], [[2.5, 5], [0.6, np.nan]])


@pytest.mark.parametrize(
    "text",
    [
        isolating(FLATTEN, "x") + '[parameters.x]\nlabel = "x"\ndefault = 0\nrange = [0, 1]',
        changed(isolating(FLATTEN, 0.4), "derived.R0", "derived.ratio"),
        changed(isolating(FLATTEN, 0.4), "derived.R0", "outputs.R0").replace('help = "The p', "#"),
        changed(FLATTEN, '"1 / recovery_delay"', '"0"'),
        changed(FLATTEN, '"contact_rate * I / N"', '"0.001"'),
        isolating(with_seasons(named_model("flatten")).text, 0.02),
    ],
    ids=["rate of 0", "by its label", "an output", "endless", "no contagion", "seasons"],
)
def test_a_contradicted_formula_is_left_out(text):
    model = parse_model(text)
    assert not {"R0", "ratio"} & {*model.derive({}, 1), *model.network.series}
    assert "disagrees with its transitions" in model.formulas.notices[0]


@pytest.mark.parametrize("name", ["staged", "drifting"])
@pytest.mark.parametrize("rate", ["0.4", "if(t > 30, 0.4, 0)"])
def test_a_contradicted_rt_goes_with_its_chart_and_its_estimates(name, rate):
    description = parse_model(isolating(named_model(name).text, rate, "X")).description
    fit, charted = description.fit, [n for chart in description.charts for n in chart.series]
    assert "Rt" not in [*description.outputs, *fit.track, *fit.report, *charted]
    assert not fit.falls_below


def test_sound_formulas_stand():
    seasonal = with_seasons(named_model("flatten"))
    for model in (*map(named_model, library_names()), parse_model(RELEASED_STAGED), seasonal):
        assert model.description.derived.keys() == model.written.derived.keys()
        assert model.description.outputs.keys() >= model.written.outputs.keys()
    assert r0(seasonal, season_strength=0.9) == 2.5


def test_a_formula_that_cannot_be_checked_says_so():
    model = parse_model(changed(FLATTEN, 'role = "infectious", ', ""))
    assert model.description.derived["R0"].label == "R0 (unchecked)" and r0(model) == 2.5
