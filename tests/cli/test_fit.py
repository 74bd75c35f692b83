import json
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from threading import Thread

import numpy as np
import pytest

pytestmark = pytest.mark.slow
QUICK = ["--particles", 100, "--min-acceptance", 0.1]


def test_fit_prints_json_and_returns_the_stored_fits_when_asked_again(flatcurve, flatcurve_here):
    regions = ["Ambrevale", "Harrowmoss", "Lorrowdene"]
    command = ["fit", "simulated", *(f"--region={name}" for name in regions), *QUICK, "--json"]
    command += ["--prior", "beta=0.1:1", "--fix", "gamma=0.06", "--seed", 3]
    done = flatcurve(*command)
    assert done.returncode == 0, done.stderr
    report = json.loads(done.stdout)
    assert [(fit["region"], fit["status"]) for fit in report["fits"]] == [
        (name, "done") for name in regions
    ]
    for fit in report["fits"]:
        assert set(fit["parameters"]) == {"beta", "S0"} and fit["fixed"]["gamma"] == 0.06
        assert 0.1 < fit["parameters"]["beta"]["q025"] < fit["parameters"]["beta"]["q975"] < 1
        assert fit["steepness"]["q16"] < fit["steepness"]["median"] < fit["steepness"]["q84"]
        assert min(fit[name] for name in ("distance", "ess", "simulations", "seconds")) > 0
    assert report["steepness_correlation"]["r"] > 0.8
    assert json.loads(flatcurve_here(*command).stdout) == report


def test_least_squares_prints_one_estimate_and_nulls(flatcurve_here):
    command = ["fit", "boarding-school", "--model", "flatten", "--method", "least-squares"]
    assert "R0 is 4.127" in " ".join(flatcurve_here(*command).stdout.split())
    report = json.loads(flatcurve_here(*command, "--json").stdout)
    (fit,) = report["fits"]
    assert fit["parameters"]["R0"]["q025"] is fit["ess"] is report["steepness_correlation"] is None


def test_a_test_on_simulated_data_gives_the_truth_beside_the_estimate(flatcurve_here):
    done = flatcurve_here("test-fit", "sir", "--set", "beta=0.7", "--days", 50, *QUICK, "--json")
    (fit,) = json.loads(done.stdout)["fits"]
    beta = fit["parameters"]["beta"]
    assert fit["simulated"] and beta["q025"] < fit["truth"]["beta"] == 0.7 < beta["q975"]


def test_a_file_of_cases_alone_is_fitted_with_no_further_option(flatcurve_here, reference_data):
    path = reference_data / "files" / "us-states.csv"
    done = flatcurve_here("fit", path, "--region", "New York", *QUICK, "--json")
    (fit,) = json.loads(done.stdout)["fits"]
    assert (fit["status"], fit["engine"], fit["start"]) == ("done", "tau", "2020-03-01")
    assert "The model is compared with confirmed cases." in fit["notes"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--region", "Ambrevail"], "Ambrevale"),
        (["--start", "2021-01-01"], "no cases from 2021-01-01"),
        (["--prior", "beta=2:1"], "above the high bound"),
        (["--prior", "beta"], "NAME=LOW:HIGH"),
        (["--model", "seri"], "seir"),
    ],
)
def test_bad_input_exits_2_with_its_cause(flatcurve_here, arguments, cause):
    done = flatcurve_here("fit", "simulated", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr and "Traceback" not in done.stderr


def test_a_failed_download_offers_the_embedded_data(flatcurve, monkeypatch, tmp_path):
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with HTTPServer(("127.0.0.1", 0), handler) as empty:
        Thread(target=empty.serve_forever, daemon=True).start()
        monkeypatch.setenv("FLATCURVE_JHU_SOURCE", f"http://127.0.0.1:{empty.server_port}")
        done = flatcurve("fit", "china-2020")
        empty.shutdown()
    assert done.returncode == 2 and "404" in done.stderr and "simulated" in done.stderr


def test_late_reports_are_not_read_as_control(flatcurve_here, tmp_path):
    reported = np.r_[np.ones(52), 0.7, 0.5, 0.25, 0.1]
    cases = np.random.default_rng(2).poisson(50 * 1.04 ** np.arange(56) * reported)
    days = np.datetime64("2024-09-02") + np.arange(56)
    path = tmp_path / "late.csv"
    path.write_text("date,new_cases\n" + "".join(map("{},{}\n".format, days, cases)))
    command = ["fit", path, "--model=staged", "--population=1e6", "--method=least-squares"]

    def fitted(*options):
        return json.loads(flatcurve_here(*command, *options, "--json").stdout)["fits"][0]

    fit, naive = fitted(), fitted("--incomplete-days=0")
    assert fit["end"] <= "2024-10-24" and "Rt fell" not in fit["summary"]
    assert any("--incomplete-days 0" in warning for warning in fit["warnings"])
    assert naive["end"] == "2024-10-27" and "Rt fell below 1" in naive["summary"]
