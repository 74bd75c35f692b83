"""Find a model by its name or its path, and keep the user's own in the home folder."""

import fcntl
import hashlib
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from flatcurve.core.errors import InputError, unknown
from flatcurve.core.files import write_whole
from flatcurve.core.home import home_folder
from flatcurve.core.permission import require_write
from flatcurve.models.description import MODEL_NAME
from flatcurve.models.locations import line_of
from flatcurve.models.model import Model, parse_model
from flatcurve.models.network import ModelError
from flatcurve.models.reading import MAX_FILE_BYTES, decode

LIBRARY = Path(__file__).parent / "library"
MAX_OWN_MODELS = 100


class NameTaken(ModelError):
    """A save would replace a text that its author has not seen, whose version is `version`."""

    version: str


def library_names() -> list[str]:
    return sorted(path.stem for path in LIBRARY.glob("*.toml"))


def own_names() -> list[str]:
    """The user's files, including any that an edit by hand has broken."""
    stems = {path.stem for path in home_folder("models").glob("*.toml") if path.is_file()}
    return sorted(stem for stem in stems - {*library_names()} if re.fullmatch(MODEL_NAME, stem))


def model_names() -> list[str]:
    """Every model that can be run: the library's, then the user's."""
    return [*library_names(), *filter(_is_sound, own_names())]


def _is_sound(name: str) -> bool:
    try:
        named_model(name)
    except InputError:
        return False
    return True


def model_text(name: str) -> str:
    """Look a name up. Pages and the API use this, so that no request can name a path."""
    if name in library_names():
        return _read(LIBRARY / f"{name}.toml")
    if name in own_names():
        return _read(_own_path(name))
    raise unknown("model", name[:60], [*library_names(), *own_names()])


def named_model(name: str) -> Model:
    model = parse_model(model_text(name))
    if model.name != name:
        raise model.fault(("name",), f"The file is {name}.toml, so the name must be '{name}'.")
    return model


def load_model(name_or_path: str) -> Model:
    path = Path(name_or_path)
    if name_or_path in (*library_names(), *own_names()) or not (path.suffix or path.is_file()):
        return named_model(name_or_path)
    return parse_model(_read(path))


def stored_version(name: str) -> str | None:
    """A digest of the user's file, if there is one.

    Take it before reading the text. A save in between then leads to a refusal, and to no loss.
    """
    if name not in own_names():
        return None
    try:
        with _own_path(name).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return "unreadable"


def save_model(text: str, *, replace: bool = False, seen: Collection[str | None] = ()) -> Model:
    """Check a model, and keep it under the name that it gives itself.

    It replaces a stored version only if that is among those `seen`, or any with `replace`. The text
    that it replaces stays at `backup_path`.
    """
    require_write()
    model = parse_model(text)
    path = _own_path(model.name)
    with _changing():
        _check_room_for(model)
        version = stored_version(model.name)
        if version == hashlib.sha256(text.encode()).hexdigest():
            return model
        if version and not (replace or version in seen):
            cause = f"You already have a model named '{model.name}'. Choose another name"
            line = line_of(text, ("name",))
            taken = NameTaken(("name",), f"{cause}, or replace it (--replace).", line)
            taken.version = version
            raise taken
        if version:
            write_whole(backup_path(model.name), path.read_bytes())
        write_whole(path, text.encode())
    return model


def _check_room_for(model: Model) -> None:
    kept = own_names()
    if model.name in kept:
        return
    # Some file systems ignore case.
    for name in (*library_names(), *kept):
        if name.lower() == model.name.lower():
            owner = "You already have" if name in kept else "The library has"
            raise model.fault(("name",), f"{owner} a model named '{name}'. Choose another name.")
    if len(kept) >= MAX_OWN_MODELS:
        raise InputError(f"You may keep {MAX_OWN_MODELS} models. Delete one first.")


def delete_model(name: str, *, seen: str | None = None) -> None:
    """Delete a model, unless it has changed since the version `seen`.

    Stored fits hold their own copy of the text, and still open.
    """
    require_write()
    if name in library_names():
        raise InputError(f"The model {name} is part of the library, and cannot be deleted.")
    with _changing():
        if (version := stored_version(name)) is None:
            raise unknown("model", name[:60], own_names())
        if seen not in (None, version):
            raise InputError(
                f"Not deleted: {name} has been saved again since this page was opened. Reload the "
                "page to see it as it is now."
            )
        _own_path(name).unlink()
        backup_path(name).unlink(missing_ok=True)


def backup_path(name: str) -> Path:
    """Where a model's previous text is kept."""
    return home_folder("models") / f"{name}.toml.bak"


@contextmanager
def _changing() -> Iterator[None]:
    """Hold off every other thread and process, from a look at the folder until the change."""
    folder = home_folder("models")
    try:
        with (folder / ".lock").open("ab") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            try:
                yield
            finally:
                fcntl.flock(lock, fcntl.LOCK_UN)  # closing would leave it held by any fork
    except OSError as error:
        raise InputError(f"Cannot change the models in {folder}: {error.strerror}.") from error


def _own_path(name: str) -> Path:
    return home_folder("models") / f"{name}.toml"


def _read(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return decode(file.read(MAX_FILE_BYTES + 1))
    except OSError as error:
        raise InputError(f"Cannot read the model file {path}: {error.strerror}.") from error
