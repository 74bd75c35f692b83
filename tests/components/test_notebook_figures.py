"""A fit's figures and tables, made with no page and no store."""

import pandas as pd
import plotly.io as pio
import pytest

from flatcurve.components import theme
from flatcurve.components.figures import notebook
from flatcurve.core.errors import InputError
from flatcurve.data.datasets import load_dataset
from flatcurve.inference.exports.tables import particles_table, trajectories_table
from flatcurve.inference.finished import FinishedFit
from flatcurve.inference.fitting import fit
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.scoring.synthetic import simulated_observations
from flatcurve.models.catalog import named_model

pytestmark = pytest.mark.slow
PROVINCE = load_dataset("simulated").observations("Ambrevale")
FIGURES = (notebook.curves, notebook.posteriors, notebook.pairs, notebook.convergence)


def finished(model, observations=PROVINCE, **settings):
    spec = make_spec(named_model(model), **settings)
    return FinishedFit(spec, observations, fit(spec, observations, threads=1))


@pytest.fixture(scope="module")
def by_smc():
    hostile = PROVINCE.model_copy(update={"region": "<b>x</b>"})
    return finished("sir", hostile, particles=100, max_generations=6)


def headings(figure):
    return [note.text for note in figure.layout.annotations]


@pytest.mark.parametrize("draw", FIGURES)
def test_each_figure_brings_its_own_light_theme(by_smc, draw, monkeypatch):
    usual = draw(by_smc)
    monkeypatch.setattr(pio.templates, "default", "plotly_dark")
    assert draw(by_smc) == usual and pio.templates.default == "plotly_dark"
    assert usual.layout.template.layout.paper_bgcolor == theme.PAPER
    assert usual.layout.title.text.startswith("&lt;b&gt;x&lt;/b&gt;, sir: ")


def test_each_panel_keeps_its_own_marks_and_the_legend_lists_each_once(by_smc):
    figure, result = notebook.posteriors(by_smc), by_smc.result
    names = list(result.priors)
    labels = [heading.removesuffix(" (prior only)") for heading in headings(figure)]
    assert labels == [result.labels[name] for name in names]
    truths = {shape.xref: shape.x0 for shape in figure.layout.shapes if shape.name == "True value"}
    assert truths == dict(zip(("x", "x2", "x3"), map(result.truth.get, names), strict=True))
    curves = notebook.curves(by_smc)
    assert [trace.name for trace in curves.data if trace.showlegend].count("Data") == 1
    counts = [list(trace.y) for trace in curves.data if trace.name == "Data"]
    assert counts == [result.curves[measure].observed.tolist() for measure in by_smc.compared]


def test_every_method_shows_how_it_converged():
    simulated = simulated_observations(named_model("density"), {}, seed=0)
    chains = finished("density", simulated, method="mcmc", steps=400, burn_in=100)
    assert "Infectious period" in headings(notebook.convergence(chains))
    filtered = finished("drifting", particles=200)
    assert "Effective particles" in headings(notebook.convergence(filtered))
    assert "Reproduction number, Rt" in headings(notebook.curves(filtered))
    best = finished("sir", method="least-squares", draws=200)
    assert notebook.convergence(best).data[0].name == "Random draws"
    with pytest.raises(InputError, match="one best fit"):
        notebook.posteriors(best)


def test_a_collapsed_sample_shows_its_counts_and_no_estimates():
    collapsed = finished("sir", particles=20, max_generations=3)
    assert collapsed.result.withheld
    assert {trace.name for trace in notebook.curves(collapsed).data} == {"Data"}
    assert len(headings(notebook.convergence(collapsed))) == 3
    with pytest.raises(InputError, match="no posterior"):
        notebook.pairs(collapsed)


def test_the_tables_go_straight_into_data_frames(by_smc):
    particles = pd.DataFrame(particles_table(by_smc))
    assert particles["weight"].sum() == pytest.approx(1)
    assert particles["beta"].tolist() == by_smc.result.particles["beta"].tolist()
    active = pd.DataFrame(trajectories_table(by_smc)).query("quantity == 'active'")
    assert active["median"].tolist() == by_smc.result.curves["active"].band.median.tolist()
