from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import lognorm

from flatcurve.core.errors import InputError
from flatcurve.data.observations import Observations, Series
from flatcurve.inference.comparing.model_choice import model_probabilities
from flatcurve.inference.finished import FinishedFit
from flatcurve.inference.fitting import fit
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.models.model import parse_model

pytestmark = pytest.mark.slow
DAYS = np.arange(9)
LINE = 5.0 + 10 * DAYS
ARRIVALS = """
name = "{name}"
title = "Cases arrive at a steady rate"
parameters.r = {{ label = "Rate", default = 10, range = [10, 11], {settings} }}
parameters.idle = {{ label = "Has no effect", default = 1, range = [0, 1] }}
compartments.X = {{ label = "Cases", initial = 5 }}
transitions = [{{ name = "arrival", to = "X", rate = "r" }}]
observe.cases = "X"
"""
NARROW = "prior = { low = 5, high = 15 }"
WIDE = "prior = { low = 0, high = 80 }"


def fitted(name, settings, totals=LINE, **options):
    dates = np.datetime64("2021-03-01") + DAYS
    series = Series(dates=dates, total=totals, new=np.diff(totals, prepend=np.nan))
    observations = Observations(region="Town", series={"cases": series}, source="A test")
    model = parse_model(ARRIVALS.format(name=name, settings=settings))
    spec = make_spec(model, **{"particles": 200, "engine": "ode", "min_epsilon": 2} | options)
    return FinishedFit(spec, observations, fit(spec, observations, threads=1))


def test_evidence_is_the_prior_mass_that_lies_within_epsilon():
    """With no noise, a run is within epsilon just when its rate is within a known gap of 10."""
    cut = 'limits = [9.8, 14], prior = { distribution = "log-normal", median = 12, sd = 0.5 }'
    fits = [
        fitted("narrow", NARROW),
        # This one stops at a looser epsilon, and has a parameter that the data cannot see.
        fitted("wide", WIDE, min_epsilon=4, free=["r", "idle"]),
        fitted("logged", 'prior = { distribution = "log-uniform", low = 1, high = 100 }'),
        fitted("cut", cut),
        fitted("whole", "integer = true, prior = { low = 1, high = 20 }"),
    ]
    choice = model_probabilities(fits, draws=20_000)
    assert choice.epsilon == min(one.result.distance for one in fits) < fits[1].result.distance
    gap, cdf = choice.epsilon / np.sqrt((DAYS**2).mean()), lognorm(0.5, scale=12).cdf
    exact = np.array(
        [
            2 * gap / 10,
            2 * gap / 80,
            np.log((10 + gap) / (10 - gap)) / np.log(100),
            (cdf(10 + gap) - cdf(9.8)) / (cdf(14) - cdf(9.8)),
            1 / 20,
        ]
    )
    for evidence, value in zip(choice.evidence, exact, strict=True):
        assert abs(evidence.value - value) < 4 * evidence.error < 0.06 * value
    assert choice.probabilities == pytest.approx(exact / exact.sum(), abs=0.01)


def test_a_stochastic_model_agrees_with_plain_rejection_and_its_error_is_honest():
    options = {"engine": "exact", "min_epsilon": 3}
    fits = [fitted("narrow", NARROW, **options), fitted("wide", WIDE, **options)]
    choices = [
        model_probabilities(
            [replace(one, spec=one.spec.model_copy(update={"seed": seed})) for one in fits]
        )
        for seed in range(30)
    ]
    rng, exact = np.random.default_rng(0), []
    for low, high in ((5, 15), (0, 80)):
        runs = 5 + rng.poisson(rng.uniform(low, high, 1_000_000), (8, 1_000_000)).cumsum(axis=0)
        squares = ((runs - LINE[1:, None]) ** 2).sum(axis=0) / len(DAYS)
        exact.append(np.mean(np.sqrt(squares) <= choices[0].epsilon))
    evidence = np.mean([[each.value for each in choice.evidence] for choice in choices], axis=0)
    assert evidence == pytest.approx(exact, rel=0.04)
    spread = np.std([choice.probabilities[0] for choice in choices])
    assert 0.6 < spread / np.mean([choice.errors[0] for choice in choices]) < 1.5
    assert choices[0].verdict.startswith("The data favour narrow, by about")


def test_the_verdict_claims_no_more_than_is_known():
    narrow = fitted("narrow", NARROW)
    tie = model_probabilities([narrow, fitted("twin", NARROW)])
    assert "do not clearly tell" in tie.verdict and "wider prior" in tie.trust
    hopeless = fitted("fast", "prior = { low = 20, high = 30 }", max_generations=3)
    choice = model_probabilities([hopeless, narrow])
    assert choice.probabilities == [0, 1] and "favour narrow" in choice.verdict
    assert "Few runs" in model_probabilities([narrow, fitted("wide", WIDE)], draws=20).trust


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"totals": LINE + DAYS}, "differ in their data"),
        ({"end": "2021-03-07"}, "differ in their data"),
        ({"distance": "log"}, "different distances"),
        ({"method": "least-squares", "draws": 100}, "no posterior"),
    ],
)
def test_fits_that_cannot_be_compared_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        model_probabilities([fitted("narrow", NARROW), fitted("wide", WIDE, **options)])
