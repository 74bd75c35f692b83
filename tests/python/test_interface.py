"""Flatcurve from Python, as docs/python.md shows it."""

import re
import subprocess
import sys
from datetime import date

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from jupyter_client.manager import start_new_kernel
from pandas.testing import assert_frame_equal

import flatcurve
from tests.inference.series import growing
from tests.servers import ROOT

EXAMPLES = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
DAYS = pd.date_range("2024-01-01", periods=70)
WIDE = pd.DataFrame({"Up": growing(0.04), "Down": growing(-0.04, first=4000)}, DAYS)
LONG = WIDE.rename_axis("date").melt(ignore_index=False, var_name="region", value_name="new cases")


@pytest.fixture(scope="module")
def outbreak():
    return flatcurve.read(LONG, disease="influenza")


@pytest.mark.slow
def test_the_manuals_examples_run_in_a_notebook(tmp_path):
    manager, client = start_new_kernel(cwd=tmp_path)
    shown, logged = [], []

    def keep(message):
        content = message["content"]
        shown.append(content.get("data", {}))
        logged.append(content.get("text", ""))

    slow = "provinces.fit('Ambrevale', particles=3000)"
    try:
        assert len(EXAMPLES) > 4
        for cell in (*EXAMPLES, "outbreak", slow):
            reply = client.execute_interactive(cell, output_hook=keep, timeout=500)["content"]
            assert reply["status"] == "ok", "\n".join(reply["traceback"])
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    text, pages = "".join(logged), [data["text/html"] for data in shown if "text/html" in data]
    assert re.search(r"North +growing", text) and "Did you mean 'North'?" in text
    assert "Notice: The generation time is" in text and re.search(r"Fitting Ambrevale: +\d+%", text)
    assert any("application/vnd.plotly.v1+json" in data for data in shown)
    assert "Ambrevale, sir" in pages[-1] and "<table" in pages[-1]
    assert any("Cases in 2 regions" in data.get("text/plain", "") for data in shown)
    assert (tmp_path / "north.html").exists()


def test_importing_it_loads_no_heavy_library():
    script = "import sys, flatcurve; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    assert not {"numpy", "pandas", "pydantic", "plotly"} & set(loaded) and "flatcurve" in loaded


def test_tables_have_real_dates_and_numbers(outbreak):
    today = outbreak.now()
    assert today[["region", "trend"]].values.tolist() == [["Up", "growing"], ["Down", "falling"]]
    assert (today.date == DAYS[-1]).all() and today.last_week_nowcast_median.dtype == float
    assert "influenza" in today.attrs["notes"][0].lower()
    ahead = outbreak.forecast("Up", days=7)
    assert (ahead.target_end_date - ahead.reference_date).max().days == 7
    assert len(ahead.query("output_type_id == 0.15")) == 8 and ahead.value.dtype == int
    counts = outbreak.counts("Down", end="2024-02-01")
    assert counts.new.tolist() == WIDE.Down[:"2024-02-01"].tolist()


@pytest.mark.parametrize(
    "end", [date(2024, 2, 20), pd.Timestamp("2024-02-20 13:00"), np.datetime64("2024-02-20")]
)
def test_settings_are_the_same_wherever_and_however_they_are_given(outbreak, end):
    expected = flatcurve.read(LONG, end="2024-02-20", generation_time="4:2", delay="0:0").now("Up")
    found = outbreak.now(region=np.array(["up"]), end=end, generation_time=(4, 2), delay=[0, 0])
    assert_frame_equal(found, expected)
    assert outbreak.now("Up").date[0] == DAYS[-1]


def test_a_file_and_its_frame_agree_under_the_readers_options(tmp_path):
    table = pd.concat([LONG.assign(age=1), LONG.assign(age=2)]).rename(columns={"new cases": "n"})
    table.to_csv(path := tmp_path / "counts.csv")
    options = {"column": {"cases": "n"}, "where": {"age": [1, 2]}, "counts": "new"}
    found = flatcurve.read(table, **options, keep="mine").counts()
    assert found.new.sum() == 2 * WIDE.to_numpy().sum()
    assert_frame_equal(flatcurve.read([path], **options).counts(), found)
    assert_frame_equal(flatcurve.read("mine").counts(), found)


def test_notices_are_logged(caplog):
    flatcurve.read(LONG, end="2024-02-20").rt("Up")
    assert "No disease was chosen" in caplog.text and "as revised since" in caplog.text


def test_charts_are_plotly_figures(outbreak):
    earlier = outbreak.plot_forecast("Up", end="2024-02-20")
    assert isinstance(earlier, go.Figure) and "Reported later" in {t.name for t in earlier.data}
    median = next(trace for trace in outbreak.plot_rt("Up").data if trace.name == "Median")
    assert median.y[30] == pytest.approx(outbreak.rt("Up")["median"][30], rel=1e-3)


@pytest.mark.parametrize(
    ("command", "call"),
    [
        ("now simulated --disease plague", lambda o: o.now(disease="plague")),
        ("now simulated --end 1999-01-01", lambda o: o.now(end="1999-01-01")),
        ("now simulated --as-of 2020-02-01", lambda o: o.now(as_of="2020-02-01")),
        ("rt simulated --region Ambervale", lambda o: o.rt("Ambervale")),
        ("rt simulated --delay 3", lambda o: o.rt(delay=3)),
        ("forecast simulated --all-regions --days 99", lambda o: o.forecast(days=99)),
        ("forecast simulated --all-regions --seed -1", lambda o: o.forecast(seed=-1)),
        ("backtest simulated --cutoff soon", lambda o: o.backtest(cutoff="soon")),
        ("fit simulated --fix beta=high", lambda o: o.fit("Ambrevale", fix={"beta": "high"})),
        ("fit simulated --prior beta=2:1", lambda o: o.fit("Ambrevale", prior={"beta": (2, 1)})),
        ("fit simulated --end 2020-02-30", lambda o: o.fit("Ambrevale", end="2020-02-30")),
        ("fit simulated --model sur", lambda o: o.fit("Ambrevale", "sur")),
        ("simulate sir --runs 0", lambda o: flatcurve.simulate("sir", runs=0)),
        ("simulate sir --set beta=-1", lambda o: flatcurve.simulate("sir", set={"beta": -1})),
        ("read simulated --counts new", lambda o: flatcurve.read("simulated", counts="new")),
        ("read nowhere.csv", lambda o: flatcurve.read("nowhere.csv")),
    ],
)
def test_bad_input_gets_the_commands_message(flatcurve_here, command, call):
    with pytest.raises(flatcurve.InputError) as refusal:
        call(flatcurve.read("simulated"))
    assert flatcurve_here(*command.split()).stderr.splitlines()[-1] == f"Error: {refusal.value}"


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda o: flatcurve.read({"cases": [1]}), "must be pandas DataFrames"),
        (lambda o: flatcurve.read(), "must be pandas DataFrames"),
        (lambda o: flatcurve.read(LONG, desease="rsv"), "Did you mean 'disease'"),
        (lambda o: o.now(ends="2024-02-01"), "Did you mean 'end'"),
        (lambda o: o.forecast(days=7.5), "whole number"),
        (lambda o: o.fit("Up", particle=10), "Did you mean 'particles'"),
        (lambda o: o.now([]), "list of regions is empty"),
        (lambda o: o.plot_rt(["Up", "Down"]), "Name one"),
        (lambda o: flatcurve.read(LONG, counts="cumulative"), "Choose from total, new"),
        (lambda o: o.fit(), "There are 2 regions"),
        (lambda o: flatcurve.simulate("sir", engine="gillespie"), "Unknown engine"),
    ],
)
def test_what_only_python_can_get_wrong_is_refused_too(outbreak, call, cause):
    with pytest.raises(flatcurve.InputError, match=cause):
        call(outbreak)


@pytest.mark.slow
def test_a_fit_stops_at_the_outbreaks_date_and_takes_its_disease():
    known = flatcurve.read("simulated", end="2020-02-20", disease="measles")
    fit = known.fit("Ambrevale", "staged", end="2020-03-01", particles=40, max_generations=1)
    assert (fit.result.end, fit.spec.disease) == (date(2020, 2, 20), "measles")
    assert fit.particles.weight.sum() == pytest.approx(1) and fit.summary in repr(fit)
    assert set(fit.to_arviz().posterior) >= set(fit.result.priors)


@pytest.mark.slow
def test_a_fit_has_each_table_and_chart_that_the_manual_lists():
    fit = flatcurve.read("simulated").fit("Ambrevale", particles=200, max_generations=3)
    assert fit.trajectories.date.min() == pd.Timestamp(fit.result.start)
    for chart in (fit.plot(), fit.plot_posteriors(), fit.plot_pairs(), fit.plot_convergence()):
        assert chart.data and "Ambrevale" in chart.layout.title.text


def test_kept_counts_keep_their_disease(outbreak):
    flatcurve.read(LONG, disease="Influenza", keep=2025)
    assert_frame_equal(flatcurve.read("2025").now(), outbreak.now())
