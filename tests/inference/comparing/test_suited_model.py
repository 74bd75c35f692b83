from flatcurve.data.datasets import load_dataset
from flatcurve.inference.comparing.suited_model import suited_model
from tests.inference.problems import counts

WAVE = [2, 4, 9, 15, 30, 55, 100, 150, 180, 195, 200]


def name(*regions, population=None):
    return suited_model(regions, population).model


def test_the_model_goes_by_the_share_of_the_population_that_the_counts_reach():
    assert name(counts(1e6, cases=WAVE)) == "staged"
    assert name(counts(300, cases=WAVE)) == "flatten"
    assert name(counts(300, cases=WAVE), population=1e6) == "staged"
    assert name(*load_dataset("boarding-school").select([])) == "flatten"


def test_with_no_population_it_says_what_one_would_allow():
    suited = suited_model([counts(None, cases=WAVE)])
    assert suited.model == "sir" and "Give one to use staged" in suited.reason


def test_simulated_counts_get_their_own_model_and_deaths_one_that_has_them():
    assert name(*load_dataset("simulated").select([])) == "sir"
    assert name(counts(1e6, deaths=WAVE)) == "sird"


def test_most_regions_decide_unless_one_would_be_refused():
    large, small, unknown = (counts(people, cases=WAVE) for people in (1e6, 300, None))
    assert name(small, large, large) == "staged"
    assert name(unknown, large, large) == "sir"
    assert suited_model([]) is None
    assert suited_model([counts(1e6, cases=[1, 2])]) is None
