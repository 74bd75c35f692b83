"""What the editor's buttons add to a model's text."""

import pytest

from flatcurve.core.errors import InputError
from flatcurve.models.catalog import library_names, named_model
from flatcurve.models.editing import with_likelihood, with_seasons


@pytest.mark.parametrize("name", library_names())
def test_a_library_model_takes_seasons_unless_its_own_rt_would_miss_them(name):
    model = named_model(name)
    if "Rt" in model.written.outputs:
        with pytest.raises(InputError, match="own formula for Rt"):
            with_seasons(model)
        return
    seasonal = with_likelihood(with_seasons(model))
    fit = seasonal.description.fit
    assert fit.whole_series and fit.test_days >= 730
    assert fit.free is None or {"season_strength", "season_peak", "regularity"} <= {*fit.free}
    assert seasonal.description.likelihood.keys() == model.description.observe.keys()
    for edit in (with_seasons, with_likelihood):
        with pytest.raises(InputError, match="already"):
            edit(seasonal)


@pytest.mark.parametrize(("peak", "factor"), [(0, 1.2), (182.5, 0.8), (91.25, 1), (365, 1.2)])
def test_transmission_swings_about_its_mean_over_a_year(peak, factor):
    from flatcurve.models.simulation import simulate

    def infected(model, values):
        return simulate(model, values, engine="ode", days=1, runs=1)["E"].ravel()[-1]

    model = named_model("seir")
    expected = infected(model, {"beta": 0.5 * factor})
    assert infected(with_seasons(model), {"season_peak": peak}) == pytest.approx(expected, rel=2e-3)
