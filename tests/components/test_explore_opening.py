from urllib.parse import parse_qsl

import pytest

from components.explore.opening import read_opening
from components.explore.settings import read_settings
from components.widgets import Query
from models.catalog import named_model
from models.model import parse_model


def opened(search):
    return read_opening(Query(parse_qsl(search)))


@pytest.mark.parametrize(
    ("search", "notice"),
    [
        ("contact_rate=nan", "contact_rate must be a number"),
        ("contact_rate=-1", "contact_rate must lie between 0 and"),
        ("pin.contact_rate=inf", "pin.contact_rate must be a number"),
        ("distancing-cut=120", "between 0 and 100, not 120"),
        ("distancing-start=50&distancing-end=40", "distancing-end must come after"),
        ("contactrate=1", "Did you mean 'contact_rate'"),
        ("model=flaten&N=7", "Did you mean 'flatten'"),
    ],
)
def test_a_bad_value_gives_way_to_the_default_with_a_notice(search, notice):
    opening = opened(search)
    assert len(opening.notices) == 1 and notice in opening.notices[0]
    assert opening.settings.values == opening.settings.defaults
    assert opening.settings.pin == opened("").settings.pin


@pytest.mark.parametrize(
    ("search", "notice"),
    [
        ("data=nothing", "Unknown data set"),
        ("data=simulated&region=Atlantis", "Unknown region"),
        ("data=boarding-school&from=soon", "valid date"),
        ("data=boarding-school&from=1999-01-01", "has no cases"),
    ],
)
def test_data_that_cannot_be_shown_leave_the_sliders_working(search, notice):
    opening = opened(f"{search}&contact_rate=2")
    assert notice in opening.notices[0]
    assert opening.overlay is None
    assert opening.settings.values["contact_rate"] == 2


def test_the_address_overrules_the_data_which_overrule_the_model():
    values = opened("data=boarding-school&I0=3").settings.values
    assert (values["N"], values["I0"], values["contact_rate"]) == (763, 3, 0.5)


def test_the_pin_takes_the_links_rates_but_neither_its_distancing_nor_its_population():
    pin = opened("contact_rate=2&distancing-cut=40&N=500").settings.pin
    assert (pin["contact_rate"], pin["distancing-cut"]) == (2, 0)
    assert "N" not in pin


def test_a_parameter_may_share_its_name_with_a_key_of_the_page():
    model = parse_model(named_model("flatten").text.replace("recovery_delay", "region"))
    settings = read_settings(model, Query({"region": "Hunan", "set.region": "9"}), {})
    assert (settings.values["region"], settings.notices) == (9, [])
