"""Scripts written against release aa9087d, each in an interpreter that has seen no other name."""

import json
import subprocess
import sys
from textwrap import dedent

import pytest

from tests.servers import ROOT

pytestmark = pytest.mark.slow


def run(script):
    command = [sys.executable, "-c", dedent(script)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_fit_put_together_from_the_old_steps_is_the_fit():
    printed = run("""
        from concurrent.futures import ThreadPoolExecutor

        from data.datasets import load_dataset
        from inference import cautions, fitting
        from inference.batches import Bench
        from inference.distances import Scorer
        from inference.engines import choose_engine
        from inference.idle import idle_parameters
        from inference.least_squares import run_least_squares
        from inference.mcmc.run import run_mcmc
        from inference.problem import prepare
        from inference.report import build_result
        from inference.smc import run
        from inference.spec import make_spec
        from inference.watch import Watch
        from models.catalog import named_model

        data = load_dataset("simulated").observations("Ambrevale")
        small = dict(particles=40, max_generations=3, burn_in=0, steps=100, draws=200)
        for method in ("smc", "mcmc", "least-squares"):
            spec = make_spec(named_model("sir"), method=method, **small)
            problem = prepare(spec, data)
            engine, reason = choose_engine(problem)
            scorer, abc = Scorer(problem, engine), method != "least-squares"
            bench = Bench(
                problem.joint_prior(abc), scorer, ThreadPoolExecutor(1), 1,
                watch=Watch(), idle=idle_parameters(problem),
            )
            bench.watch.report("Starting")
            if method == "smc":
                ceiling = run.first_epsilon(bench=bench, standstill=scorer.standstill(), seed=0)
                posterior = run.run_smc(bench, spec, ceiling)
                assert posterior.epsilon == posterior.generations[2].epsilon
            elif abc:
                posterior = run_mcmc(bench, spec, scorer.standstill())
                assert next(cautions.about_the_sample(posterior)).advice == "Run more steps."
            else:
                posterior = run_least_squares(bench, scorer)
            result = build_result(scorer, posterior, reason)
            assert result.model_dump_json() == fitting.fit(spec, data).model_dump_json()
            print(len(result.generations), bool(result.chains), bool(result.cloud))
    """)
    assert printed.splitlines() == ["3 False False", "0 True False", "0 False True"]


def test_objects_made_by_todays_code_have_their_old_members():
    run("""
        import dataclasses, pickle
        import numpy as np
        import pytest

        from data.reading import count_columns
        count = count_columns.Count("New cases", None, "cases", "new")
        assert count.said == "new"
        assert dataclasses.replace(count, said="total").stated_kind == "total"
        with pytest.raises(AttributeError, match="sad"):
            count.sad

        from inference.methods.smc.proposal import Mixture as Present
        made = Present.around(np.arange(50.0)[None], np.ones(50))
        from inference.smc.proposal import *
        assert Mixture is Present and made.roots is made.cholesky
        assert Mixture(made.shares, made.means, roots=made.roots).cholesky is made.cholesky

        import inference
        spec = inference.spec.FitSpec(model_text="", method="mcmc", particles=50)
        assert (spec.particles, spec.chains, spec.draws) == (50, 4, 10_000)
        assert pickle.loads(pickle.dumps(spec)) == spec
        with pytest.raises(ValueError, match="partcles"):
            inference.spec.FitSpec(model_text="", partcles=50)

        from components.fit.words import METHODS
        from inference.wording import MEASURES
        assert (METHODS["mcmc"], MEASURES["recovered"]) == ("ABC-MCMC", "recoveries")
    """)


def test_an_override_under_its_old_name_is_still_called():
    printed = run("""
        from inference.watch import Watch

        class Loud(Watch):
            def report(self, stage, *rest):
                print(stage)
                super().report(stage, *rest)

        watch = Loud()
        watch.update("Starting", 0.5)  # as today's methods call it
        print(watch.progress.fraction)
    """)
    assert printed == "Starting\n0.5\n"


def test_the_fit_command_is_still_a_function():
    printed = run("""
        from commands.fit import fit
        fit(["boarding-school"], None, "flatten", "least-squares", draws=500, as_json=True)
    """)
    (fit,) = json.loads(printed)["fits"]
    assert fit["parameters"]["R0"]["median"] == pytest.approx(4.127, abs=0.001)
    assert "of 500 random draws" in fit["stop_reason"]


def test_the_bytecode_of_a_folder_that_moved_does_not_hide_its_old_name(tmp_path):
    (tmp_path / "smc" / "__pycache__").mkdir(parents=True)
    printed = run(f"""
        import inference
        inference.__path__.append({str(tmp_path)!r})
        import inference.smc
        print(inference.smc.__spec__.loader.__class__.__module__)
    """)
    assert printed == "flatcurve.released.lookup\n"


def test_todays_code_never_loads_the_table_and_help_loads_no_method():
    printed = run("""
        import pkgutil, sys
        from importlib import import_module
        from typer.testing import CliRunner

        import cli
        assert "Fit a model to each region" in CliRunner().invoke(cli.app, "--help").stdout
        assert not {"numpy", "pydantic"} & sys.modules.keys()
        import app
        for package in ("commands", "components", "data", "inference", "jobs", "models"):
            for found in pkgutil.walk_packages(import_module(package).__path__, f"{package}."):
                import_module(found.name)
        words = "fit simulated --region Ambrevale --particles 40 --max-generations 2"
        assert CliRunner().invoke(cli.app, words).exit_code == 0
        print([name for name in sys.modules if name.startswith("flatcurve.released")])
    """)
    assert printed == "[]\n"
