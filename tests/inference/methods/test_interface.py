"""What holds for every method, and for all code outside them."""

import ast
import json

import numpy as np
import pytest
from pydantic import ValidationError

from flatcurve.errors import InputError
from inference.methods import METHODS
from inference.request.spec import FitSpec
from inference.result import FitResult
from tests.inference.problems import quick_fit, spec
from tests.servers import ROOT


def test_methods_share_a_name_only_for_one_kind_of_setting_and_take_none_of_the_common_ones():
    kinds = {}
    for method in METHODS.values():
        assert not method.settings.model_fields.keys() & {*FitSpec.model_fields, *dir(FitSpec)}
        assert not method.diagnostics.model_fields.keys() & {
            *FitResult.model_fields,
            *dir(FitResult),
        }
        for setting in method.settings.offered():
            assert kinds.setdefault(setting.name, setting.kind) is setting.kind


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
        ({"method": "guess"}, "Invalid method: it must be 'smc', 'mcmc' or"),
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
