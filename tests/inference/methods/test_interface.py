"""What holds for every method, and for all code outside them."""

import ast
import json
import re
from copy import copy

import numpy as np
import pytest
from pydantic import Field, ValidationError, create_model

from flatcurve.core.errors import InputError
from flatcurve.inference.methods import METHODS, check_names
from flatcurve.inference.preparation.flat_fields import parse_result, parse_spec, settings_of
from flatcurve.inference.preparation.identity import choices
from flatcurve.inference.request.method_fields import Diagnostics, MethodSettings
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


def test_a_stored_spec_gains_the_settings_that_it_lacks():
    chosen = parse_spec('{"model_text": "", "steps": 300, "particles": 50, "chains": 4}')
    assert choices(chosen) == choices(spec(particles=50, steps=300))
    assert {"steps", "particles"} <= choices(chosen).keys() and "chains" not in choices(chosen)
    assert [*dict(chosen)] == [*dict(spec())]


def test_settings_are_flat_keywords_and_grouped_by_method():
    chosen = spec(method="mcmc", steps=300, particles=50)
    assert (chosen.steps, chosen.particles, chosen.draws) == (300, 50, 10_000)
    assert settings_of(chosen).steps == 300 and not hasattr(settings_of(chosen), "particles")
    assert json.loads(chosen.model_dump_json())["steps"] == 300
    assert parse_spec(chosen.model_dump_json()) == chosen
    assert settings_of(chosen.model_copy(update={"steps": 400})).steps == 400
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
    result = parse_result(json.dumps(written))
    assert result.generations[1].number == 2 and result.chains is None
    for damage in ({"generations": [{"number": 1}]}, {"unheard_of": 1}):
        with pytest.raises(ValidationError):
            parse_result(json.dumps(written | damage))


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
    folders = ("flatcurve/cli", "components", "inference", "flatcurve/jobs")
    paths = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    assert {str(path): found for path in paths if (found := branches(path.read_text()))} == {}


def test_only_the_preparation_of_a_problem_asks_for_the_kind_of_method():
    asking = {
        path.relative_to(ROOT / "flatcurve").parts[:2]
        for folder in ("cli", "components", "inference", "jobs")
        for path in (ROOT / "flatcurve" / folder).rglob("*.py")
        if re.search(r"\b(uses|by)_likelihood\b", path.read_text())
    }
    assert asking == {("inference", part) for part in ("methods", "preparation", "request")}
