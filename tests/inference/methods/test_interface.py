"""What holds for every method, and for all code outside them."""

import ast
import json
from copy import copy

import numpy as np
import pytest
from pydantic import Field, ValidationError, create_model

from flatcurve.core.errors import InputError
from flatcurve.inference.methods import METHODS, check_names
from flatcurve.inference.request.method_fields import Diagnostics, MethodSettings
from flatcurve.inference.request.spec import FitSpec
from flatcurve.inference.result import FitResult
from tests.inference.problems import quick_fit, spec
from tests.servers import ROOT


@pytest.mark.parametrize(
    ("group", "name", "kind"),
    [
        ("settings", "seed", int),
        ("settings", "particles", float),
        ("diagnostics", "weights", int),
        ("diagnostics", "chains", int),
    ],
)
def test_a_method_may_not_give_a_name_a_second_meaning(group, name, kind):
    def method_with(name):
        base = {"settings": MethodSettings, "diagnostics": Diagnostics}[group]
        method = copy(METHODS["least-squares"])
        setattr(method, group, create_model("Own", __base__=base, **{name: (kind, 1)}))
        return method

    check_names([*METHODS.values(), method_with("unheard_of")])
    with pytest.raises(TypeError, match=f"'{name}' of the method 'least-squares' needs another"):
        check_names([*METHODS.values(), method_with(name)])


def test_a_default_may_come_from_a_factory():
    class Own(MethodSettings):
        around: dict[str, float] = Field(default_factory=dict)

    assert [(setting.kind, setting.default) for setting in Own.offered()] == [(dict, {})]


def test_settings_are_dumped_and_constructed_as_any_field_is():
    chosen = FitSpec(model_text="", particles=50, chains=4)
    assert chosen.model_dump(exclude_defaults=True) == {"model_text": "", "particles": 50}
    written = chosen.model_dump_json(exclude_unset=True, exclude={"model_text"})
    assert json.loads(written) == {"particles": 50, "chains": 4}
    assert FitSpec.model_construct(model_text="", particles=50, chains=4) == chosen


def test_a_pickle_with_settings_among_its_own_fields_keeps_them():
    chosen, old = FitSpec(model_text="", particles=50), FitSpec.__new__(FitSpec)
    old.__setstate__(chosen.__getstate__() | {"__dict__": dict(chosen), "__pydantic_extra__": None})
    assert old == chosen and old.model_dump_json() == chosen.model_dump_json()


def test_settings_are_flat_keywords_and_grouped_by_method():
    chosen = spec(method="mcmc", steps=300, particles=50)
    assert (chosen.steps, chosen.particles, chosen.draws) == (300, 50, 10_000)
    assert chosen.settings.steps == 300 and not hasattr(chosen.settings, "particles")
    assert json.loads(chosen.model_dump_json())["steps"] == 300
    assert FitSpec.model_validate_json(chosen.model_dump_json()) == chosen
    assert chosen.model_copy(update={"steps": 400}).settings.steps == 400
    with pytest.raises(ValidationError, match="frozen"):
        chosen.steps = 400


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"method": "guess"}, "Invalid method: it must be 'smc', 'mcmc', 'least-squares' or"),
        ({"method": "least-squares", "chains": 99}, "Invalid chains: it must be less"),
        ({"epsilon": np.nan}, "Invalid epsilon"),
        ({"initial": {"beta": "x"}}, "Invalid initial beta"),
        ({"partcles": 50}, "Invalid partcles"),
    ],
)
def test_a_bad_setting_is_named(settings, cause):
    with pytest.raises(InputError, match=cause):
        spec(**settings)


@pytest.mark.slow
def test_diagnostics_are_checked_when_they_are_read():
    written = json.loads(quick_fit(max_generations=2).model_dump_json())
    result = FitResult.model_validate(written)
    assert result.diagnostics.generations[1].number == 2 and result.chains is None
    for damage in ({"generations": [{"number": 1}]}, {"unheard_of": 1}):
        with pytest.raises(ValidationError):
            FitResult.model_validate(written | damage)


def test_nothing_outside_a_method_branches_on_its_name():
    def branches(source):
        return [
            node.lineno
            for node in ast.walk(ast.parse(source))
            if isinstance(node, ast.Compare | ast.Dict | ast.MatchValue | ast.Subscript)
            for part in (node.keys if isinstance(node, ast.Dict) else [node])
            for leaf in (ast.walk(part) if part else ())
            if isinstance(leaf, ast.Constant) and leaf.value in METHODS
        ]

    assert branches('if job.method in ("smc", "other"): labels = {"mcmc": 1}') == [1, 1]
    folders = ("commands", "components", "inference", "jobs")
    paths = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    assert {str(path): found for path in paths if (found := branches(path.read_text()))} == {}
