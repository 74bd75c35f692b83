import csv
import json
from dataclasses import replace

import pytest

from flatcurve.components.pages.data.preview import with_populations
from flatcurve.core.errors import InputError
from flatcurve.core.people import parse_capacity, parse_people, parse_population
from flatcurve.data.datasets import load_dataset
from flatcurve.jobs.store import Store


@pytest.mark.parametrize(
    "text",
    ["90000", " 90.000 ", "90,000", "90 000", "90\u202f000", "90'000", "9e4", "90000.0",
     "９００００", "90.000,00", "90,000.00"],
)  # fmt: skip
def test_ninety_thousand(text):
    assert parse_population(text) == 90_000


@pytest.mark.parametrize("text", ["12.345.678", "12,345,678", "1,23,45,678", "1.2345678e7"])
def test_millions(text):
    assert parse_population(text) == 12_345_678


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *((text, "not a count of people") for text in ("", "90k", "-5", "nan", "90,00", "90.00")),
        *((text, "not a count of people") for text in ("90.0000", "1.23,456", "1,2345", "1 5")),
        *((text, "not a whole number") for text in ("1.5", "0.500", "1,234.567", "1234.567")),
        *((text, "from 1 to ten billion") for text in ("0", "1e11")),
        ("1e999", "too large"),
    ],
)
def test_what_could_be_misread_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_population(text)


def test_where_fractions_are_allowed_a_thousands_point_is_ambiguous():
    read = [parse_people(t, "I0", fractions=True) for t in ("0.125", "1.2340", "1,234", "1,234.5")]
    assert read == [0.125, 1.234, 1234, 1234.5]
    with pytest.raises(InputError, match=r"Write 1234, or for a fraction 1\.2340"):
        parse_people("1.234", "I0", fractions=True)


def test_the_data_page_keeps_a_files_population_that_was_not_retyped():
    dataset = replace(load_dataset("simulated"), populations={"Ambrevale": 1234.6})
    assert with_populations(dataset, {"Ambrevale": "1,235"}) == {"Ambrevale": 1234.6}
    assert with_populations(dataset, {"Ambrevale": "90.000"}) == {"Ambrevale": 90_000}
    assert with_populations(dataset, {"Ambrevale": " "}) == {}


@pytest.mark.parametrize(
    "options",
    [
        "fit simulated --fix S0=90.000",
        "fit simulated --prior S0=1.000:90.000",
        "fit simulated --method mcmc --initial S0=90.000",
        "test-fit sir --set S0=90.000",
    ],
)
def test_a_parameter_that_counts_people_is_not_misread(flatcurve_here, options):
    done = flatcurve_here(*options.split())
    assert done.returncode == 2
    assert "can be read in two ways" in done.stderr


def test_the_options_population_and_capacity(flatcurve_here):
    options = "--model flatten --method least-squares --draws 100 --population 1.000 --json"
    (fit,) = json.loads(flatcurve_here("fit", "boarding-school", *options.split()).stdout)["fits"]
    assert Store().request(fit["id"])[0].population == 1000
    done = flatcurve_here(
        "scenario", fit["id"], "contacts=-10", "--capacity=1.000", "--csv=outcomes"
    )
    assert {float(row["capacity"]) for row in csv.DictReader(done.stdout.splitlines())} == {1000}


def test_a_capacity_may_have_a_fraction():
    assert [parse_capacity(text) for text in ("12.5", "1.500", "1,500.5")] == [12.5, 1500, 1500.5]
