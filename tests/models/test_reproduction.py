import numpy as np
import pytest

from flatcurve.inference.fitting import fit
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.scoring.synthetic import simulated_observations
from flatcurve.models.catalog import named_model
from flatcurve.models.model import parse_model
from tests.models.examples import (
    HOST_AND_VECTOR,
    IMPORTED,
    QUARANTINE,
    WATERBORNE,
    changed,
    model_text,
)

SIR = {"S": ("susceptible", 990), "I": ("infectious", 10), "R": ("removed", 0)}


def r0(text):
    return parse_model(text).reproduction_number({})[0]


def test_the_matrix_agrees_with_known_formulas():
    assert r0(QUARANTINE) == pytest.approx(2)
    assert r0(HOST_AND_VECTOR) == pytest.approx(np.sqrt(0.3 / 0.5 * 0.2 * 5 / 0.1))
    assert r0(WATERBORNE) == pytest.approx(0.0001 * 1000 * 3 / (0.25 * 0.5))


@pytest.mark.parametrize("name", ["flatten", "staged"])
def test_the_matrix_agrees_with_the_librarys_own_formulas(name):
    model = named_model(name)
    assert model.reproduction is None
    assert r0(changed(model.text, "[derived.R0]", "[derived.other]")) == pytest.approx(
        model.reproduction_number({})[0]
    )


def test_death_from_every_stage_shortens_a_staged_infection():
    text = model_text(
        SIR | {"I": ("infectious", 10, 3)},
        ("S", "I", "0.5 * I / 1000"),
        ("I", "R", 0.2),
        ("I", None, 0.05),
    )
    assert r0(text + "every_stage = true") == pytest.approx(0.5 / 0.05 * (1 - (0.6 / 0.65) ** 3))


def test_imported_cases_and_an_isolation_with_no_exit_change_nothing():
    assert r0(IMPORTED) == pytest.approx(2, rel=1e-5)


def test_rates_that_vary_give_the_number_at_each_days_rates():
    wuhan, days = named_model("wuhan"), np.array([0.0, 30, 60])
    assert wuhan.reproduction.varies and not named_model("vaccination").reproduction.varies
    expected = 0.371 * 7 / (0.137 + 0.04 * days)
    assert wuhan.reproduction_number({}, 3, days) == pytest.approx(expected)
    hubei = named_model("hubei").reproduction_number({"presymptomatic": 0.5}, day=55)[0]
    assert hubei == pytest.approx(0.657 * (0.5 * 6.4 / 6 + 0.98 / 0.589 + 0.02 / 0.143))


def test_many_particles_each_get_their_own():
    beta = np.linspace(0, 5, 70_000)
    found = named_model("seir").reproduction_number({"beta": beta}, len(beta))
    np.testing.assert_allclose(found, 5 * beta, rtol=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        named_model("sir").text,
        model_text(SIR, ("S", "I", "0.5 * I / 1000")),
        model_text(SIR, ("S", "I", "0.5 * I^0.9 / 1000"), ("I", "R", 0.2)),
        model_text(SIR, ("S", "I", "0.5 * (I + R) / 1000"), ("I", "R", 0.2)),
        model_text(SIR, ("S", "I", "I / 0"), ("I", "R", 0.2)),
        model_text(SIR, ("S", "I", "I / 1000"), ("I", "R", -0.2)),
        model_text({"S": ("other", 9), "I": ("other", 1)}, ("S", "I", "I"), ("I", "S", 1)),
    ],
    ids=["disowned", "endless", "nonlinear", "role missing", "infinite", "negative", "no roles"],
)
def test_no_number_is_given_where_it_would_mislead(text):
    assert np.isnan(r0(text))


@pytest.mark.slow
def test_a_fit_labels_rates_that_vary_with_their_day():
    model = named_model("wuhan")
    spec = make_spec(model, method="least-squares", draws=100, free=["beta"])
    result = fit(spec, simulated_observations(model, {}, days=30))
    assert "R0" not in result.parameters and "R0" not in result.summary
    assert result.labels["R_last"] == "Reproduction number at the rates of 14 January 2020"
    assert result.parameters["R_last"].median == pytest.approx(result.best["beta"] * 7 / 1.337)
