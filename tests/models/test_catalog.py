from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from threading import Barrier, BrokenBarrierError

import pytest

from flatcurve.core.errors import InputError
from flatcurve.core.permission import LoginRequired, may_write
from flatcurve.jobs import compiling
from flatcurve.jobs.compiling import Compiler, compilation_of, request_compilation
from flatcurve.models import catalog
from flatcurve.models.catalog import delete_model, model_names, named_model, own_names, save_model
from flatcurve.models.editing import copy_of
from tests.models.examples import CONTACTS_CSV, QUARANTINE, changed


def test_a_saved_model_is_found_by_name_until_it_is_deleted():
    save_model(QUARANTINE)
    assert "quarantine" in model_names() and named_model("quarantine").text == QUARANTINE
    delete_model("quarantine")
    assert "quarantine" not in model_names()


def test_nothing_is_written_over_unless_asked():
    save_model(QUARANTINE)
    newer = changed(QUARANTINE, "days = 120", "days = 90")
    with pytest.raises(InputError, match="Line 1, name: You already have"):
        save_model(newer)
    for name, words in (("Quarantine", "already have"), ("SIR", "The library has")):
        with pytest.raises(InputError, match=words):
            save_model(changed(newer, "quarantine", name), replace=True)
    with pytest.raises(InputError, match="Unknown name"):
        save_model(changed(newer, "beta * I", "bta * I"), replace=True)
    assert named_model("quarantine").text == QUARANTINE
    save_model(newer, replace=True)
    assert named_model("quarantine").description.days == 90


def lasting(days):
    return changed(QUARANTINE, "days = 120", f"days = {days}")


def test_a_save_or_a_delete_takes_only_the_version_that_was_seen():
    save_model(QUARANTINE)
    first = catalog.stored_version("quarantine")
    for _ in range(2):  # a double click
        save_model(lasting(90), seen=[first])
    with pytest.raises(catalog.NameTaken) as taken:
        save_model(lasting(60), seen=[first])
    with pytest.raises(InputError, match="saved again"):
        delete_model("quarantine", seen=first)
    assert named_model("quarantine").text == lasting(90)
    save_model(lasting(60), seen=[taken.value.version])
    assert named_model("quarantine").text == lasting(60)


def test_of_two_saves_at_once_one_is_refused(monkeypatch):
    looked, look = Barrier(2), catalog.own_names

    def look_together():
        """Unless a lock keeps the other out, both find the name free before either writes."""
        names = look()
        with suppress(BrokenBarrierError):
            looked.wait(0.5)
        return names

    monkeypatch.setattr(catalog, "own_names", look_together)
    with ThreadPoolExecutor(2) as pool:
        saves = [pool.submit(save_model, lasting(days)) for days in (60, 90)]
    (saved,) = (save.result() for save in saves if not save.exception())
    assert named_model("quarantine").text == saved.text


def test_the_command_line_keeps_the_text_that_it_replaces(flatcurve_here, tmp_path, home):
    save_model(QUARANTINE)
    (file := tmp_path / "newer.toml").write_text(lasting(90))
    assert "--replace" in flatcurve_here("models", "add", file).stderr
    backup = home / "models" / "quarantine.toml.bak"
    assert str(backup) in flatcurve_here("models", "add", file, "--replace").stderr
    assert backup.read_text() == QUARANTINE and own_names() == ["quarantine"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"1 / 10"', '"-1 / 10"', "'release' is negative."),
        ('"1 / 5"', '"1 / 5 - t / 100"', "'recovery' is negative on day 21"),
        ('"beta * I / N"', '"-beta * I / N"', "'infection' is negative."),
        ('rate = "finding"', 'rate = "finding / 0"', "'found' is infinite."),
        ("initial = 10", "initial = -10", "I would start at -10."),
    ],
)
def test_a_model_that_cannot_run_is_kept_with_a_notice(flatcurve_here, tmp_path, old, new, words):
    (file := tmp_path / "model.toml").write_text(changed(QUARANTINE, old, new))
    line = QUARANTINE[: QUARANTINE.index(old)].count("\n") + 1
    said = flatcurve_here("models", "add", file).stderr
    assert f"cannot run at its default values. Line {line}" in said and words in said
    assert "quarantine" in model_names()


def test_no_library_model_has_a_notice(flatcurve_here):
    assert not any(flatcurve_here("models", "show", name).stderr for name in model_names())


@pytest.mark.slow
def test_a_rate_that_turns_negative_in_the_run_is_not_ready_to_fit():
    model = save_model(changed(QUARANTINE, '"1 / 10"', '"0.1 - Q / 100"'))
    request_compilation(model)
    (compiler := Compiler()).step()
    compiler.thread.join()
    found = compilation_of(model)
    assert found.status == "failed" and "'release' is negative" in found.stage


def test_a_name_is_never_a_path(home):
    save_model(QUARANTINE)
    (home / "outside.toml").write_text(QUARANTINE)
    for name in ("../outside", str(home / "outside"), "quarantine.toml", ""):
        for act in (named_model, delete_model):
            with pytest.raises(InputError, match="Unknown model"):
                act(name)
    with pytest.raises(InputError, match="part of the library"):
        delete_model("sir")


def test_a_file_broken_by_hand_stays_out_of_the_menus(home):
    save_model(QUARANTINE)
    (home / "models" / "broken.toml").write_text("name = ")
    (home / "models" / "renamed.toml").write_text(QUARANTINE)
    assert {*own_names()} - {*model_names()} == {"broken", "renamed"}
    with pytest.raises(InputError, match="the name must be 'renamed'"):
        named_model("renamed")


def test_copies_get_free_names_up_to_the_limit(monkeypatch):
    monkeypatch.setattr(catalog, "MAX_OWN_MODELS", 2)
    seir = named_model("seir")
    assert [save_model(copy_of(seir)).name for _ in range(2)] == ["my-seir", "my-seir-2"]
    with pytest.raises(InputError, match="Delete one first"):
        save_model(copy_of(seir))


def test_a_guest_can_neither_save_nor_delete():
    model = save_model(QUARANTINE)
    token = may_write.set(False)
    try:
        for act, what in (
            (save_model, copy_of(model)),
            (delete_model, "quarantine"),
            (request_compilation, model),
        ):
            with pytest.raises(LoginRequired):
                act(what)
    finally:
        may_write.reset(token)
    assert own_names() == ["quarantine"] and compilation_of(model) is None


@pytest.mark.slow
def test_the_worker_compiles_what_was_last_saved_and_reports_each_stage(monkeypatch):
    first = save_model(QUARANTINE)
    request_compilation(first)
    last = save_model(changed(QUARANTINE, "days = 120", "days = 90"), replace=True)
    request_compilation(last)
    assert compilation_of(last).status == "queued"
    compiler, write, reports = Compiler(), compiling._write, []
    monkeypatch.setattr(compiling, "_write", lambda at, new: (reports.append(new), write(at, new)))
    compiler.step()
    compiler.thread.join()
    assert compilation_of(last).status == "done" and compilation_of(first) is None
    fractions = [report.fraction for report in reports]
    assert len(fractions) > 3 and fractions == sorted(set(fractions))


def test_the_command_line_splits_keeps_and_deletes_a_model(flatcurve_here, tmp_path):
    (tmp_path / "contacts.csv").write_text(CONTACTS_CSV)
    split = flatcurve_here("models", "split", "seir", tmp_path / "contacts.csv")
    (tmp_path / "split.toml").write_text(split.stdout)
    assert flatcurve_here("models", "add", tmp_path / "split.toml").returncode == 0
    assert "my-seir" in flatcurve_here("models").stdout
    assert "I_65_and_over" in named_model("my-seir").network.series
    assert flatcurve_here("models", "delete", "my-seir").returncode == 0
    gone = flatcurve_here("models", "show", "my-seir")
    assert gone.returncode == 2 and "Unknown model" in gone.stderr
