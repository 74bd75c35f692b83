"""Find a model by its name or its path, and keep the user's own in the home folder."""

import re
import secrets
from pathlib import Path

from flatcurve.errors import InputError, unknown
from flatcurve.home import home_folder
from flatcurve.permission import require_write
from models.description import MODEL_NAME
from models.locations import line_of
from models.model import Model, parse_model
from models.network import ModelError
from models.reading import MAX_FILE_BYTES, decode

LIBRARY = Path(__file__).parent / "library"
MAX_OWN_MODELS = 100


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
        raise _name_error(model, f"The file is {name}.toml, so the name must be '{name}'.")
    return model


def load_model(name_or_path: str) -> Model:
    path = Path(name_or_path)
    if name_or_path in (*library_names(), *own_names()) or not (path.suffix or path.is_file()):
        return named_model(name_or_path)
    return parse_model(_read(path))


def save_model(text: str, *, replace: bool = False) -> Model:
    """Check a model, and keep it under the name that it gives itself."""
    require_write()
    model, kept = parse_model(text), own_names()
    # Some file systems ignore case.
    clash = next((n for n in (*library_names(), *kept) if n.lower() == model.name.lower()), None)
    if clash and clash not in kept:
        raise _name_error(model, f"The library has a model named '{clash}'. Choose another name.")
    if clash and not (replace and clash == model.name):
        raise _name_error(model, f"You already have a model named '{clash}'. Choose another name.")
    if not clash and len(kept) >= MAX_OWN_MODELS:
        raise InputError(f"You may keep {MAX_OWN_MODELS} models. Delete one first.")
    draft = home_folder("models") / f"{secrets.token_hex(8)}.tmp"
    try:
        draft.write_bytes(text.encode())
        draft.replace(_own_path(model.name))
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise InputError(f"Cannot save the model in {draft.parent}: {error.strerror}.") from error
    return model


def delete_model(name: str) -> None:
    """Stored fits hold their own copy of the text, and still open."""
    require_write()
    if name in library_names():
        raise InputError(f"The model {name} is part of the library, and cannot be deleted.")
    if name not in own_names():
        raise unknown("model", name[:60], own_names())
    _own_path(name).unlink(missing_ok=True)


def _own_path(name: str) -> Path:
    return home_folder("models") / f"{name}.toml"


def _name_error(model: Model, cause: str) -> ModelError:
    return ModelError(("name",), cause, line_of(model.text, ("name",)))


def _read(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return decode(file.read(MAX_FILE_BYTES + 1))
    except OSError as error:
        raise InputError(f"Cannot read the model file {path}: {error.strerror}.") from error
