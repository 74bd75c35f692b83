from flatcurve.data.datasets import load_dataset
from flatcurve.data.observations import Observations
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.models.catalog import named_model


def test_observations_are_equal_by_value(awkward):
    dataset = load_dataset("simulated")
    one, other = dataset.select(dataset.region_names[:2])
    assert one == dataset.observations(one.region)  # though its first new count is NaN
    assert one == Observations.model_validate_json(one.model_dump_json())
    assert one not in (other, one.model_copy(update={"series": other.series}), None, "text")
    shorter = {name: series.take(series.total > 5) for name, series in one.series.items()}
    assert one != one.model_copy(update={"series": shorter})
    assert awkward("versions") == awkward("versions") != awkward("versions", as_of="2025-01-11")


def test_values_without_arrays_compare_as_before():
    sir = named_model("sir")
    assert make_spec(sir, particles=50) == make_spec(sir, particles=50) != make_spec(sir)
