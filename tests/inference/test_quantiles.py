import copy

import numpy as np
import pytest
from pydantic import TypeAdapter, ValidationError

from flatcurve.inference.forecasting.forecast import LEVELS
from flatcurve.inference.quantiles import FULL_BAND, Band, levels_of, name_of
from flatcurve.inference.result import StoredBand, StoredEstimate


def test_names_and_levels_stand_for_each_other():
    assert levels_of(FULL_BAND).tolist() == [0.5, 0.025, 0.05, 0.1, 0.25, 0.75, 0.9, 0.95, 0.975]
    assert levels_of([name_of(level) for level in LEVELS]).tolist() == LEVELS.tolist()
    assert name_of((1 - 0.9) / 2) == "q05"


def test_a_band_is_read_by_name_by_level_and_by_day():
    band = Band.of_draws(np.arange(101.0)[::-1, None] * [1, 2], FULL_BAND)
    assert band.q10.tolist() == band.at(0.1).tolist() == [10, 20]
    assert band.at(["median", 0.95]).tolist() == [[50, 95], [100, 190]]
    assert band[1].named(["q05", "q16"]) == {"q05": 10, "q16": None}
    assert copy.deepcopy(band[1:]) == band[np.array([False, True])] != band
    with pytest.raises(AttributeError):
        _ = band.q5


def test_a_stored_band_keeps_its_keys():
    estimates, curves = TypeAdapter(StoredEstimate), TypeAdapter(StoredBand)
    text = b'{"median":2.0,"q025":null,"q16":null,"q84":null,"q975":null}'
    assert estimates.dump_json(estimates.validate_python(Band(median=2))) == text
    assert estimates.validate_json(text) == Band(median=2)
    for adapter, damaged in ((estimates, {"q05": 1}), (estimates, 3), (curves, {"median": [1]})):
        with pytest.raises(ValidationError):
            adapter.validate_python(damaged)
