import numpy as np
import pytest

from flatcurve.core.errors import InputError
from flatcurve.data.diseases import diseases
from flatcurve.models.catalog import library_names, named_model
from flatcurve.models.generations import disease_parameters, mean_generation_time, values_for
from flatcurve.models.model import parse_model
from flatcurve.models.simulation import simulate
from tests.models.examples import QUARANTINE

WITHOUT_R0 = {"sir": "not the population", "wuhan": "change with time", "hubei": "change with time"}


def edited(name, old, new):
    assert old in named_model(name).text
    return parse_model(named_model(name).text.replace(old, new))


def test_the_mean_generation_time_matches_closed_forms():
    assert mean_generation_time(named_model("flatten"), {}) == pytest.approx(5, rel=1e-4)
    assert mean_generation_time(named_model("seir"), {}) == pytest.approx(4 + 5, rel=1e-4)
    assert mean_generation_time(parse_model(QUARANTINE), {}) == pytest.approx(1 / 0.3, rel=1e-4)
    # With k infectious stages, the average infection comes (k + 1) / 2k of the way through.
    erlang = edited("seir", 'role = "infectious"', 'role = "infectious", stages = 3')
    assert mean_generation_time(erlang, {}) == pytest.approx(4 + 5 * 4 / 6, rel=1e-4)


def test_the_generation_time_of_staged_is_what_its_stages_give():
    renamed = edited("staged", "generation_time", "gap")
    assert mean_generation_time(renamed, {"gap": 8}) == pytest.approx(8, rel=1e-4)


@pytest.mark.parametrize("name", sorted(set(library_names()) - set(WITHOUT_R0)))
def test_every_disease_fits_every_model_with_an_r0(name):
    model = named_model(name)
    for disease in diseases().values():
        days, r0 = disease.generation_time.mean, disease.reproduction.value
        values = values_for(model, days, r0, {})
        assert list(values) == disease_parameters(model)
        assert mean_generation_time(model, values) == pytest.approx(days, rel=1e-3)
        assert model.reproduction_number(values)[0] == pytest.approx(r0, rel=2e-3)


def test_the_simulated_outbreak_grows_as_the_euler_lotka_equation_says():
    model, start = named_model("seir"), {"N": 1e12}
    values = values_for(model, 11.7, 3, start)
    infectious = simulate(model, values | start, engine="ode", days=90)["I"][0]
    growth = np.log(infectious[90] / infectious[60]) / 30
    assert (1 + growth * 11.7 * 4 / 9) * (1 + growth * 11.7 * 5 / 9) == pytest.approx(3, rel=2e-3)


def test_a_rate_falls_where_a_period_would_rise_and_the_population_counts():
    rates = edited("sir", "no_r0 =", "#")
    assert values_for(rates, 10, 2, {})["gamma"] == pytest.approx(0.1)
    values = values_for(named_model("density"), 5, 2, {"N": 200_000})
    assert values["contact_rate"] == pytest.approx(2 / 5 / (200_000 / 50_000) ** 0.5)


def test_with_no_r0_given_the_model_keeps_its_own():
    values = values_for(named_model("flatten"), 10, None, {})
    assert values == {"recovery_delay": 10, "contact_rate": 0.25}


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        *((named_model(name), cause) for name, cause in WITHOUT_R0.items()),
        (parse_model(QUARANTINE), "generation time of 12 days"),  # all recover in 5
        (edited("flatten", "limits = [0.001, 1e6]", "limits = [0.2, 30]"), "of 40 days"),
    ],
    ids=[*WITHOUT_R0, "quarantine", "limits"],
)
def test_a_model_that_cannot_take_a_disease_says_why(model, cause):
    with pytest.raises(InputError, match=cause):
        values_for(model, 40 if "40" in cause else 12, 2, {})
