import pickle

from flatcurve.data.datasets import load_dataset
from flatcurve.data.observations import Observations
from flatcurve.inference.request.spec import make_spec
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


def test_observations_that_were_pickled_without_the_later_fields_load_whole():
    dataset = load_dataset("simulated")
    old, expected = (dataset.observations("Ambrevale") for _ in range(2))
    del vars(old)["label"]
    for series in old.series.values():
        del vars(series)["spans"]
    loaded = pickle.loads(pickle.dumps(old))
    assert (loaded.label, loaded.series["cases"].spans) == ("", None)
    assert loaded == expected
