"""Methods without a likelihood compare its share, and simulated data are drawn from it."""

import numpy as np
import pytest
from scipy import stats

from flatcurve.inference.fitting import fit
from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.request.priors import Prior
from flatcurve.inference.scoring.curves import simulate_curves
from flatcurve.inference.scoring.distances import distance_for
from flatcurve.inference.scoring.early_rejection import score_function
from flatcurve.inference.scoring.synthetic import simulated_observations
from flatcurve.models.catalog import named_model
from flatcurve.models.model import parse_model
from flatcurve.models.reporting import reported_runs
from flatcurve.models.simulation import Runs, run_keys
from tests.models.examples import CONSETT, QUARANTINE, model_text

SHARES = """
[parameters.seen]
label = "Share seen"
default = 0.3
range = [0, 1]
limits = [0, 1]
{drift}
[likelihood]
cases = {{ distribution = "poisson", share = "seen" }}
active = {{ distribution = "binomial", share = "seen" }}
"""
STEADY, DRIFTING = (QUARANTINE + SHARES.format(drift=d) for d in ("", "drift = { sd = 0.1 }"))
NOISY = """
[parameters]
late = { label = "Late", default = 0.5, range = [0, 1], limits = [0, 1] }
[fit]
reporting_noise = "late"
"""


@pytest.mark.parametrize("text", [STEADY, DRIFTING], ids=["steady", "drifting"])
def test_each_days_share_applies_to_its_new_counts_and_its_level(text):
    model, keys = parse_model(text), run_keys(1, 20)
    found = reported_runs(model, "tau", {}, keys, ["cases", "active"]).advance(30)
    runs, total = Runs(model, "tau", {}, keys, model.network.measures), 0
    for day in range(1, 31):
        true, share = runs.advance(1), runs.parameters[3]
        total += share * (true["cases"][1] - true["cases"][0])
        assert found["cases"][day] == pytest.approx(total)
        assert found["active"][day] == pytest.approx(share * true["active"][1])


@pytest.mark.parametrize("distance", ["rms", "log"])
@pytest.mark.parametrize("text", [STEADY, DRIFTING, DRIFTING + NOISY], ids=range(3))
def test_early_rejection_agrees_with_whole_runs(text, distance):
    model, keys = parse_model(text), run_keys(2, 200)
    problem = prepare(make_spec(model, distance=distance), simulated_observations(model, {}))
    values = {"beta": np.linspace(0.2, 1.2, 200)}
    whole = distance_for(problem)(simulate_curves(problem, "tau", values, keys))
    epsilon = np.median(whole)
    early = score_function(problem, "tau")(values, keys, epsilon)
    assert early == pytest.approx(np.where(whole <= epsilon, whole, np.inf))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["least-squares", "smc"])
def test_a_fit_allows_for_the_share(method):
    model = parse_model(STEADY)
    # A much higher rate of finding gives as many cases, from a smaller outbreak.
    spec = make_spec(
        model, method=method, particles=100, priors={"finding": Prior(low=0, high=0.2)}
    )
    outbreaks = [simulated_observations(model, {"N": 20_000}, seed=seed) for seed in range(7)]
    found = [fit(spec, one).parameters["finding"].median for one in outbreaks]
    assert np.median(found) == pytest.approx(0.1, rel=0.15)


@pytest.mark.parametrize(
    ("measure", "entry", "law"),
    [
        ("cases", '"poisson", share = 0.2, background = 3', None),
        ("active", '"binomial", share = 0.2', stats.binom(100, 0.2)),
        ("active", '"poisson", share = 0.2, background = 3', stats.poisson(23)),
        ("active", '"negative-binomial", share = 0.2, size = 5', stats.nbinom(5, 5 / 25)),
    ],
)
def test_simulated_reports_follow_the_likelihood(measure, entry, law):
    extra = '[observe]\ncases = "X"\nactive = "Y"\n[likelihood]\n'
    extra += f"{measure} = {{ distribution = {entry} }}"
    text = model_text({"X": ("other", 0), "Y": ("other", 100)}, (None, "X", 50), extra=extra)
    series = simulated_observations(parse_model(text), {}, days=3000).series[measure]
    reports = series.total if law else series.new[1:]
    # A Poisson count of mean 50, seen through a Poisson of a fifth of it.
    mean, variance = law.stats() if law else (13, 13 + 0.2**2 * 50)
    assert (reports % 1 == 0).all()
    assert reports.mean() == pytest.approx(mean, rel=0.03)
    assert reports.var() == pytest.approx(variance, rel=0.1)


def test_the_manuals_likelihood_joins_a_copy_of_sir():
    model = parse_model(named_model("sir").text.partition("[observe]")[0] + CONSETT)
    problem = prepare(make_spec(model), simulated_observations(model, {"reported": 0.5}))
    assert (problem.spec.method, problem.measures) == ("particle", ("cases",))
