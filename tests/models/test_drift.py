"""Parameters that drift, and the checks of drift and likelihoods."""

import numpy as np
import pytest
from scipy import stats

from flatcurve.core.errors import InputError
from flatcurve.models.model import parse_model
from flatcurve.models.simulation import Runs, run_keys, simulate
from tests.models.examples import GROUPS, QUARANTINE, changed, walking

ENGINES = ["ode", "exact", "tau"]


def paths(drift, days, runs=20_000, **values):
    found = simulate(walking(drift), values, engine="ode", days=days, runs=runs, drifting=["x"])
    return found["shown"]


@pytest.mark.parametrize("scale", ["log", "linear"])
def test_a_walk_has_independent_normal_steps(scale):
    found = paths(f'sd = 0.1, scale = "{scale}"', 16)
    moved = np.log(found / 10) if scale == "log" else found - 10
    assert moved.var(axis=0) == pytest.approx(0.01 * np.arange(17), rel=0.04)
    steps = np.diff(moved)
    assert stats.kstest(steps.ravel(), stats.norm(0, 0.1).cdf).pvalue > 0.001
    assert np.abs(np.corrcoef(steps.T) - np.eye(16)).max() < 0.03


def test_jumps_make_the_steps_a_mixture():
    steps = np.diff(np.log(paths("sd = 0.03, jump_chance = 0.1, jump_sd = 0.04", 10))).ravel()

    def mixture(step):
        return 0.9 * stats.norm.cdf(step / 0.03) + 0.1 * stats.norm.cdf(step / 0.05)

    assert stats.kstest(steps, mixture).pvalue > 0.001
    assert stats.kstest(steps, stats.norm(0, steps.std()).cdf).pvalue < 0.001


@pytest.mark.parametrize(("scale", "sd"), [("log", 0.1), ("linear", 1)])
def test_reflection_spreads_a_walk_evenly_between_its_bounds(scale, sd):
    last = paths(f'sd = {sd}, scale = "{scale}", within = [8, 14]', 100, runs=5000)[:, -1]
    law = stats.loguniform(8, 14) if scale == "log" else stats.uniform(8, 6)
    assert last.min() > 8 and last.max() < 14
    assert stats.kstest(last, law.cdf).pvalue > 0.001


def test_a_walk_that_starts_outside_its_bounds_goes_no_further_out():
    found = paths("sd = 0.1, within = [1, 5]", 30, runs=500)
    assert (found[:, 1:] <= np.maximum(found[:, :-1], 5)).all() and found[:, 1].min() > 6


@pytest.mark.parametrize("engine", ENGINES)
def test_a_path_depends_on_its_key_alone(engine):
    model, keys = walking("sd = 0.2, jump_chance = 0.1, jump_sd = 1"), run_keys(1, 50)

    def start(keys, engine=engine):
        return Runs(model, engine, {}, keys, model.network.series, ["x"])

    whole, some = start(keys).advance(12), start(keys[[40, 3, 17]])
    some.advance(5)
    some.keep(np.array([2, 0]))
    for name, rows in some.advance(7).items():
        assert np.array_equal(rows, whole[name][5:, [17, 40]])
    assert np.array_equal(whole["shown"], start(keys, "ode").advance(12)["shown"])


@pytest.mark.parametrize("engine", ENGINES)
def test_the_rates_follow_the_walk(engine):
    found = simulate(walking("sd = 0.3"), {}, engine=engine, days=8, runs=2000, drifting=["x"])
    rates = found["shown"][:, 1:]
    errors = (np.diff(found["X"]) - rates) / np.sqrt(rates)
    assert errors.mean() == pytest.approx(0, abs=0.03)
    assert errors.var() == pytest.approx(0 if engine == "ode" else 1, abs=0.05)


def test_the_equations_keep_to_the_median_path_unless_asked():
    assert (simulate(walking("sd = 0.3"), {}, engine="ode", days=8)["shown"] == 10).all()


@pytest.mark.parametrize("engine", ENGINES)
def test_the_command_draws_walks_from_its_seed(flatcurve_here, tmp_path, engine):
    (path := tmp_path / "walk.toml").write_text(walking("sd = 0.3").text)

    def shown(seed):
        done = flatcurve_here(
            "simulate", path, "--engine", engine, "--runs", 2, "--days", 4, "--seed", seed
        )
        assert "every ode run is the same" not in done.stderr
        return [line.split(",")[-1] for line in done.stdout.splitlines()[1:]]

    assert shown(1) == shown(1) != shown(2)
    assert len(set(shown(1))) == 9


def with_drift(drift, parameter="beta"):
    return changed(QUARANTINE, f"[parameters.{parameter}]", f"[parameters.{parameter}]\n{drift}")


def with_likelihood(entry):
    return f"{QUARANTINE}[likelihood]\n{entry}\n"


UNUSED = '[parameters.z]\nlabel = "z"\ndefault = {}\nrange = [0, 9]\n'
DRIFT_FAULTS = {
    "sd = -1": "0 or more, but is -1",
    'sd = "beta - 1"': "is -0.4 at the parameters' defaults",
    'sd = "I"': "parameters only",
    "sd = 1, jump_chance = 5, jump_sd = 1": "at most 1, but is 5",
    "sd = 1, jump_sd = 1": "need both",
    "sd = 1, within = [0, 2]": "must start above 0",
    "sd = 1, within = [2, 1]": "low bound below",
    'sd = 1, within = [-1, 2], scale = "linear"': "within the parameter's limits",
    'sd = 1, given = [["cases"], ["deaths"]]': "has no deaths",
    "sd = 1, given = [[]]": "at least one measure",
    "sdd = 1": "Did you mean 'sd'",
}
LIKELIHOOD_FAULTS = {
    'cases = { distribution = "poisson", size = 3 }': "Only a negative binomial has a size",
    'cases = { distribution = "negative-binomial" }': "needs a 'size'",
    'cases = { distribution = "negative-binomial", size = 0 }': "above 0, but is 0",
    'cases = { distribution = "negative binomial" }': "Did you mean 'negative-binomial'",
    'deaths = { distribution = "poisson" }': "has no deaths",
    'case = { distribution = "poisson" }': "Did you mean 'cases'",
    'cases = { distribution = "binomial", background = 1 }': "no background",
    'cases = { distribution = "poisson", background = -1 }': "0 or more",
    'cases = { distribution = "poisson", share = 30 }': "at most 1, but is 30",
    'cases = { distribution = "binomial", share = "t" }': "parameters only",
}
FAULTS = [
    *((with_drift(f"drift = {{ {k} }}"), "drift =", v) for k, v in DRIFT_FAULTS.items()),
    *((with_likelihood(k), k, v) for k, v in LIKELIHOOD_FAULTS.items()),
    (with_drift("drift = { sd = 1 }", "N"), "drift =", "population cannot drift"),
    (with_drift("drift = { sd = 1 }\ninteger = true"), "drift =", "integer = true cannot"),
    (QUARANTINE + UNUSED.format(1) + 'drift = { sd = "z" }', "drift =", "would do nothing"),
    (QUARANTINE + UNUSED.format(0) + "drift = { sd = 1 }", "drift =", "cannot start from 0"),
    (
        with_drift("drift = { sd = 1 }") + '[fit]\nreporting_noise = "beta"',
        "drift =",
        "noise cannot",
    ),
    (with_drift("if_unknown = 1e6"), "if_unknown", 'needs from_data = "population"'),
    (with_drift("if_unknown = 0", "N"), "if_unknown", "must lie between 1 and"),
    (with_drift('drift = { sd = "finding" }') + GROUPS, "drift =", "differs by group"),
    (
        with_likelihood('cases = { distribution = "poisson", share = "finding" }') + GROUPS,
        "share =",
        "differs by group",
    ),
]


@pytest.mark.parametrize(("text", "at", "words"), FAULTS, ids=[fault[2] for fault in FAULTS])
def test_a_fault_names_its_line(text, at, words):
    with pytest.raises(InputError, match=words) as caught:
        parse_model(text)
    assert caught.value.line == text.count("\n", 0, text.index(at)) + 1


@pytest.mark.parametrize("command", ["show", "add"])
def test_an_unknown_method_names_its_line(flatcurve_here, tmp_path, command):
    (path := tmp_path / "model.toml").write_text(QUARANTINE + '[fit]\nmethod = "smcc"')
    done, line = flatcurve_here("models", command, path), QUARANTINE.count("\n") + 2
    assert done.returncode == 2
    assert f"Line {line}, fit.method: Unknown method 'smcc'. Did you mean 'smc'" in done.stderr


def test_groups_carry_walks_and_likelihoods():
    text = with_drift('drift = { sd = "tenth * finding" }', "finding")
    text += '[definitions]\ntenth = "0.1"\n[likelihood]\n'
    model = parse_model(text + 'cases = { distribution = "poisson", share = "tenth" }\n' + GROUPS)
    assert model.drifting() == ["finding_young", "finding_old"]
    runs = Runs(model, "tau", {}, run_keys(1, 20_000), {"cases": model.reported("cases")})
    before = runs.parameters[1:3].copy()
    assert set(runs.advance(1)["cases"][1].round(9)) <= {k / 10 for k in range(11)}
    steps = np.log(runs.parameters[1:3] / before)
    assert steps.std(axis=1) == pytest.approx([0.01, 0.03], rel=0.03)
    assert abs(np.corrcoef(steps)[0, 1]) < 0.03
