import csv
import io
import json
import os

import pytest


@pytest.mark.slow
def test_scenarios_of_a_stored_fit_need_no_pyabc(flatcurve, flatcurve_here):
    made = flatcurve_here("fit", "boarding-school", "--method", "least-squares", "--json")
    stored = json.loads(made.stdout)["fits"][0]
    fit, half = stored["id"], f"Plan: A: contacts=-50 from={stored['start']}"

    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    done = flatcurve("scenario", fit, half, "--capacity", 200, "--csv", "outcomes", env=environment)
    before, after = csv.DictReader(io.StringIO(done.stdout))
    assert after["scenario"] == "Plan: A"
    assert (before["chance_over_capacity"], after["chance_over_capacity"]) == ("1", "0")
    assert "flatcurve.models.simulation" in done.stderr and "pyabc" not in done.stderr

    printed = json.loads(flatcurve_here("scenario", fit, half, "--capacity", 200, "--json").stdout)
    for row, outcome in zip((before, after), printed["scenarios"], strict=True):
        cells = {key: "" if value is None else str(value) for key, value in outcome.items()}
        assert cells | {"warnings": " ".join(printed["warnings"])} == row

    shown = flatcurve_here("scenario", fit, half)
    assert "50% fewer contacts" in shown.stdout and "no intervals" in shown.stderr
    refused = flatcurve_here("scenario", fit, "Half: contacts")
    assert refused.returncode == 2 and "Cannot read the scenario" in refused.stderr
