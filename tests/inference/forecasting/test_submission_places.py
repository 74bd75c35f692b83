import pytest

from flatcurve.data.dataset import Dataset
from flatcurve.inference.forecasting.submission.places import locations_of

FIPS = ["US", "01", "09", "10", "11", "13", "39", "72"]
EUROPE = ["AT", "DE", "FR", "GE"]


def numbers(count):
    return [f"{number:02}" for number in range(1, count + 1)]


@pytest.mark.parametrize(
    ("regions", "hub", "expected"),
    [
        (["Georgia"], FIPS, ["13"]),
        (["georgia", "United States", "Puerto  Rico", "Atlantis"], FIPS, ["13", "US", "72", None]),
        (["GA", "de", "AL", "OH", "DC"], FIPS, ["13", "10", "01", "39", "11"]),
        (["1", "09", "99", "03"], FIPS, ["01", "09", None, None]),
        (["Ohio", "13", "USA"], ["OH", "GA", "US"], ["OH", "GA", "US"]),
        (["Georgia", "Ohio", "Canada"], FIPS, ["13", "39", None]),
        (["Georgia", "Armenia", "US", "Puerto Rico"], FIPS, [None, None, "US", "72"]),
        (["Georgia", "Georgia, US"], FIPS, [None, "13"]),
        (["DE", "FR", "AL"], FIPS, [None] * 3),
        (numbers(16), FIPS, [None] * 16),
        (numbers(16), numbers(16), numbers(16)),
        (["Alabama"], numbers(16), [None]),
        (["Germany", "Georgia", "fr"], EUROPE, ["DE", "GE", "FR"]),
        (["DE", "Georgia", "OH"], EUROPE, [None] * 3),
        (["Georgia", "Armenia"], ["Georgia", "Ohio"], [None, None]),
        (["north", "1001"], ["North", "01001"], ["North", "01001"]),
    ],
)
def test_the_rest_of_a_list_says_what_a_name_means(regions, hub, expected):
    found = locations_of(Dataset("", "", regions, []), hub)
    assert [found.get(region) for region in regions] == expected


def test_second_names_count_only_as_far_as_they_show_a_state():
    aliases = {"09": "Bayern", "Delaware, Ohio": "Delaware", "13": "Georgia", "Ohio, US": "Ohio"}
    regions = ["Bayern", "Delaware", "Georgia", "Ohio", "France", "Spain", "Italy"]
    dataset = Dataset("", "", regions, [], aliases=aliases)
    assert locations_of(dataset, FIPS) == {"Georgia": "13", "Ohio": "39"}
