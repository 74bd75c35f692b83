"""A page names no flag of the command line, and the command's messages do."""

import ast
import re

import pytest

from app import app
from flatcurve.components.fits.form import Form
from flatcurve.components.pages.data.preview import open_source
from flatcurve.components.pages.fit import preview
from flatcurve.components.pages.fit.submitting import outcome, queue_fits
from flatcurve.core.errors import InputError, without_flags
from flatcurve.data import kept
from flatcurve.data.drafts import attempt, save_draft
from flatcurve.data.reading.files.sources import Source
from flatcurve.data.reading.options import ReadOptions
from tests.conftest import ROOT

COUNTS = "date,region,new cases\n" + "".join(
    f"2024-05-{day},{region},{day}\n" for day in range(10, 30) for region in ("North", "South")
)
FLAG = re.compile(r"(?<![\w-])--[a-z]")
# A page shows only the cause of the reader's questions, and only a command writes a hub's file.
FOR_COMMANDS = ("data/reading", "inference/forecasting/submission")


def test_a_missing_population_is_named_once_on_the_page_and_by_its_flag_in_a_terminal(
    flatcurve_here,
):
    token = save_draft([Source("mine.csv", COUNTS.encode())])
    dataset = attempt(token, ReadOptions()).dataset
    form = Form(kept.keep(dataset, "mine"), ["North", "South"], "seir")
    found = preview.check(form, dataset)
    with app.server.test_request_context():
        page = str(
            [outcome(*queue_fits(form, lambda *_: None), found.refusals), preview.plan(form, found)]
        )
    assert page.count("needs the population") == 1 and "of North and South" in page
    assert not FLAG.search(page)
    refused = flatcurve_here("fit", "mine", "--model", "seir", "--region", "North")
    assert "--population" in refused.stderr


def test_files_with_an_open_question_are_refused_without_its_flag():
    token = save_draft(
        [Source("mine.csv", b"date,cases\n01/02/2024,1\n01/03/2024,2\n02/03/2024,4")]
    )
    assert FLAG.search(str(attempt(token, ReadOptions()).refusal))
    with pytest.raises(InputError) as refusal:
        open_source({"draft": token, "options": {}})
    assert not FLAG.search(str(refusal.value))


def texts(node):
    """Each string but the docstrings, with an x for every value that is put into it."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else "x" for part in node.values)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from texts(child)


def test_every_shared_message_names_its_flag_in_a_way_that_pages_leave_out():
    left = [
        (path.name, text)
        for folder in ("data", "models", "inference")
        for path in (ROOT / folder).rglob("*.py")
        if not path.relative_to(ROOT).as_posix().startswith(FOR_COMMANDS)
        for text in texts(ast.parse(path.read_text(encoding="utf-8")))
        if FLAG.search(without_flags(text))
    ]
    assert not left
