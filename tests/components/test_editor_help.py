"""Following the editor's help, or the guide, to the letter gives a model that saves."""

import re
import textwrap

import pytest

from flatcurve.components.pages.models.help import isolation_steps
from flatcurve.models.catalog import library_names, named_model, save_model
from flatcurve.models.editing import copy_of
from tests.models.examples import changed
from tests.servers import ROOT


def followed(text, compartment, flows, counted=""):
    text = changed(text, "[compartments]\n", f"[compartments]\n{compartment}\n")
    above, below = text.split("[observe]")
    for line in counted.splitlines():
        below = re.sub(rf"(?m)^{line.split()[0]} = .*", line, below, count=1)
    return f"{above}[observe]{below}\n{flows}\n"


@pytest.mark.parametrize("name", library_names())
def test_the_help_suits_each_library_model_and_then_its_own_outcome(name):
    model = save_model(copy_of(named_model(name)))
    for _ in range(2):
        steps, before = isolation_steps(model.written), len(model.with_role("isolated"))
        model = save_model(followed(model.text, *(lines for _, lines in steps)), replace=True)
        assert len(model.with_role("isolated")) > before


@pytest.mark.parametrize("name", ["seir", "flatten"])
def test_the_guide_has_the_same_lines(name):
    guide = (ROOT / "docs" / "guide.md").read_text("utf-8")
    for _, lines in isolation_steps(named_model(name).written):
        assert textwrap.indent(lines, " " * 7) in guide
