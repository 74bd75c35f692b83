"""Small particle fits of the simulated data."""

from datetime import date

from flatcurve.data.datasets import load_dataset
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.models.catalog import model_text, named_model
from flatcurve.models.model import parse_model
from tests.jobs.requests_to_fit import REGION

SMALL = {"particles": 200, "filters": 30, "end": date(2020, 2, 25)}
ENDLESS = {"particles": 5000, "filters": 2000}


def drifting(region=REGION, model="drifting", **settings):
    spec = make_spec(named_model(model), **SMALL | settings)
    return spec, load_dataset("simulated").observations(region)


def reported_sir(likelihood='distribution = "negative-binomial", size = 20, background = 0.1'):
    text = model_text("sir").replace('name = "sir"', 'name = "sir-reported"')
    return parse_model(f"{text}\n[likelihood]\ncases = {{ {likelihood} }}\n")


def without_drift(model=None, free=(), **settings):
    """At the true values, but for those that are `free`."""
    observations = load_dataset("simulated").observations(REGION)
    truth = {name: observations.truth[name] for name in ("beta", "gamma", "S0") if name not in free}
    chosen = SMALL | {"method": "particle", "fixed": truth} | settings
    return make_spec(model or reported_sir(), **chosen), observations
