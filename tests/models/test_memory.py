import pytest

from flatcurve.core.errors import InputError
from flatcurve.models import memory
from flatcurve.models.catalog import named_model
from flatcurve.models.simulation import simulate


@pytest.mark.parametrize("runs", [10**10, 10**30])
def test_the_command_refuses_a_table_too_large_before_printing_any(flatcurve_here, runs):
    done = flatcurve_here("simulate", "sir", "--engine", "tau", "--days", 3650, "--runs", runs)
    assert (done.returncode, done.stdout) == (2, "")
    assert "would not fit" in done.stderr


def test_a_refusal_names_a_size_that_fits(monkeypatch):
    monkeypatch.setattr(memory, "machine_memory", lambda: 8 * 9 * 10 * 50)
    with pytest.raises(InputError, match="at most 50 runs"):
        simulate(named_model("sir"), {}, engine="ode", days=9, runs=51)
    assert simulate(named_model("sir"), {}, engine="ode", days=9, runs=50)["I"].shape == (50, 10)
