"""Exports of real fits, read back by the tools that they are meant for."""

import io
import json
import shlex
import warnings
from dataclasses import replace
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

from flatcurve.cli import main as cli
from flatcurve.components.export.files import content, exportable
from flatcurve.components.export.reproducing import fit_command, refit_command
from flatcurve.core.errors import InputError
from flatcurve.data.datasets import load_dataset
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.jobs.store import Store
from flatcurve.models.catalog import model_text, named_model

# ArviZ announces its next version once a day, and notes that in the user's cache folder. Test
# processes that import it at the same moment would race for that file, so each has its own.
with (
    warnings.catch_warnings(action="ignore"),
    TemporaryDirectory() as cache,
    patch("platformdirs.user_cache_dir", return_value=cache),
):
    import arviz

pytestmark = pytest.mark.slow
REGION = load_dataset("simulated").region_names[0]
SMC = (
    f"fit simulated --region '{REGION}' --particles 200 --max-generations 5 --seed 7 "
    "--end 2020-03-20 --prior beta=log-uniform:0.05:1.7 --prior gamma=log-normal:0.05:0.4 "
    "--min-acceptance 0.02 --deaths-removed"
)
MCMC = (
    "test-fit sir --set beta=0.6125 --days 40 --method mcmc --free beta --chains 3 --burn-in 200 "
    "--steps 1501 --initial beta=0.5 --pilot beta=0.6 --step-size 0.1 --fix gamma=0.07 --seed 3"
)
LEAST_SQUARES = "fit boarding-school --model flatten --method least-squares --draws 300"
ODD_NAME = "=1+'</script>\" $(x) é"


def run(*words):
    return CliRunner().invoke(cli.app, [*map(str, words)], catch_exceptions=False)


def fitted(command):
    outcome = run(*shlex.split(command.removeprefix("flatcurve ")), "--json")
    return exportable(json.loads(outcome.stdout)["fits"][0]["id"])


@pytest.fixture(scope="module")
def fits():
    return {command: fitted(command) for command in (SMC, MCMC, LEAST_SQUARES)}


def table(fit, kind):
    return pd.read_csv(io.BytesIO(content(fit, kind, "")))


def opened(fit, tmp_path):
    (tmp_path / "fit.nc").write_bytes(content(fit, "arviz", ""))
    return arviz.from_netcdf(tmp_path / "fit.nc")


def with_result(fit, **changes):
    return replace(fit, result=fit.result.model_copy(update=changes))


def test_particles_keep_their_weights_and_every_digit(fits):
    result, rows = fits[SMC].result, table(fits[SMC], "particles")
    assert rows.weight.nunique() > 100 and rows.weight.sum() == pytest.approx(1)
    assert 1 / (rows.weight**2).sum() == pytest.approx(result.ess)
    assert rows.beta.to_numpy() == pytest.approx(result.particles["beta"], rel=1e-14)
    assert rows.simulated.all()
    assert sorted(table(fits[MCMC], "particles").chain.unique()) == [1, 2, 3]


def test_trajectories_line_up_with_the_data_by_date(fits):
    rows = table(fits[SMC], "trajectories").set_index(["quantity", "date"])
    series = fits[SMC].observations.series["cases"]
    assert rows.observed["cases", str(series.dates[20])] == series.total[20]
    assert np.array_equal(rows.draw_25["active"], fits[SMC].result.curves["active"].draws[24])
    assert len(rows.loc["extrapolated_active"]) > len(rows.loc["active"])
    undated = table(fits[MCMC], "trajectories")
    assert undated.date.isna().all() and undated.day.min() == 0
    best = table(fits[LEAST_SQUARES], "trajectories").query("quantity == 'active'")
    assert np.sqrt(((best.observed - best["median"]) ** 2).mean()) == pytest.approx(18.5, abs=0.1)
    assert "q025" not in best


def test_arviz_sees_the_weighted_posterior_and_no_more_draws_than_it_is_worth(fits, tmp_path):
    values = np.linspace(0, 1, 2000)  # weighted by x**3, their mean is 0.8 and not 0.5
    skewed = with_result(
        fits[SMC], particles={"beta": values}, weights=values**3, distances=np.ones(2000)
    )
    data = opened(skewed, tmp_path)
    assert arviz.summary(data, kind="stats").loc["beta", "mean"] == pytest.approx(0.8, abs=0.005)
    assert data.posterior.sizes["draw"] == pytest.approx(2000 * 7 / 16, abs=2)
    assert np.average(data.particles.beta, weights=data.particles.weight) == pytest.approx(
        0.8, 1e-3
    )
    curves = fits[SMC].result.curves["active"]
    assert np.array_equal(data.observed_data.active_date, curves.observed_dates)
    assert np.array_equal(data.observed_data.active, curves.observed)
    assert np.array_equal(data.posterior_predictive.active[0], curves.draws)


def test_chains_stay_chains(fits, tmp_path):
    chains, data = fits[MCMC].result.chains, opened(fits[MCMC], tmp_path)
    assert data.posterior.sizes["chain"] == 3 and data.posterior.sizes["draw"] > 700
    for number, draws in enumerate(data.posterior.beta.values):
        shared = [np.isin(draws, trace).mean() for trace in chains.traces["beta"]]
        assert shared[number] > 0.5 and sum(shared) == shared[number]
    assert float(arviz.ess(data).beta) == pytest.approx(chains.ess["beta"], rel=0.3)


def test_least_squares_is_not_passed_off_as_a_posterior(fits, tmp_path):
    data = opened(fits[LEAST_SQUARES], tmp_path)
    assert "posterior" not in data
    assert data.best_fit.R0.item() == pytest.approx(4.127, abs=0.002)


def test_odd_names_and_undefined_values_survive(fits, tmp_path):
    never = np.r_[np.inf, np.nan, np.arange(198.0)]
    odd = with_result(fits[SMC], particles={"weight": never}, labels={"weight": "é"},
                      units={"weight": ""})  # fmt: skip
    odd = replace(odd, observations=odd.observations.model_copy(update={"region": ODD_NAME}))
    rows = table(odd, "particles")
    assert rows.region[0] == table(odd, "trajectories").region[0] == f"'{ODD_NAME}"
    assert rows.weight_.isna().sum() == 2 and rows.weight.sum() == pytest.approx(1)
    assert opened(odd, tmp_path).particles.weight_.isnull().sum() == 2


@pytest.mark.parametrize("original", [SMC, MCMC, LEAST_SQUARES], ids=["smc", "mcmc", "squares"])
def test_the_printed_command_makes_the_same_fit_in_an_empty_home(fits, original):
    first = fits[original]
    assert not Store().list()
    again = fitted(fit_command(first))
    assert again.job.id == first.job.id
    assert again.result.model_dump_json() == first.result.model_dump_json()


def test_every_setting_has_an_option():
    options = {option.name for option in typer.main.get_command(cli.app).commands["fit"].params}
    assert dict(make_spec(named_model("sir"))).keys() - options == {"model_text", "priors", "fixed"}
    assert {"prior", "fix"} <= options


def test_a_report_repeats_a_fit_whose_file_and_model_are_gone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    counts = load_dataset("boarding-school").select([])[0].series["active"]
    sheet = pd.DataFrame({"date": counts.dates, "region": ODD_NAME, "active": counts.total})
    sheet.to_csv("simulated.csv", index=False)  # named like a built-in set
    (tmp_path / "own.toml").write_text(model_text("flatten") + "\n# </script><b>edited")
    first = fitted(
        "fit simulated.csv --model own.toml --method least-squares --draws 100 --population 763"
    )
    assert fit_command(first) is None
    assert fit_command(replace(first, spec=make_spec(named_model("flatten")))) is None
    run("export", first.job.id, "--format", "html", "--output", "-it's a report.html")
    report = (tmp_path / "-it's a report.html").read_text(encoding="utf-8")
    assert "<b>edited" not in report and ODD_NAME not in report
    monkeypatch.setenv("FLATCURVE_HOME", str(tmp_path / "elsewhere"))
    again = fitted(refit_command("-it's a report.html"))
    assert again.job.region == ODD_NAME
    assert again.result.model_dump_json() == first.result.model_dump_json()


def test_refusals_name_their_cause(tmp_path):
    spec, out = make_spec(named_model("sir")), tmp_path / "out"
    queued = Store().submit(spec, load_dataset("simulated").select([])[0], data="simulated").id
    done = fitted(LEAST_SQUARES).job.id
    out.write_text("kept")
    for words, cause in [
        (["export", "nothing", "--format", "csv", "--output", out], "no fit 'nothing'"),
        (["export", queued, "--format", "html", "--output", out], "still queued"),
        (["export", done, "--format", "csv", "--output", tmp_path], "Is a directory"),
        (["export", done, "--format", "html", "--table", "particles", "--output", out], "--table"),
        (["refit", out], "is not a report"),
        (["refit", tmp_path / "absent"], "No such file"),
    ]:
        with pytest.raises(InputError, match=cause):
            run(*words)
    assert out.read_text() == "kept"


def test_the_printed_command_carries_the_disease_and_outlasts_new_wording(monkeypatch, tmp_path):
    options = "--disease influenza --generation-time 3:1 --delay 2:1 --incomplete-days 2"
    first = fitted(f"fit boarding-school --model staged --method least-squares {options}")
    reworded = first.spec.model_copy(update={"model_text": "# Older\n" + first.spec.model_text})
    command = fit_command(replace(first, spec=reworded))
    assert options in command
    monkeypatch.setenv("FLATCURVE_HOME", str(tmp_path / "elsewhere"))
    again = fitted(command)
    assert (again.job.id, again.result) == (first.job.id, first.result)
