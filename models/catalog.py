"""Find a model by its name or its path."""

from pathlib import Path

from flatcurve.errors import InputError, unknown
from models.model import MAX_FILE_BYTES, Model, parse_model

LIBRARY = Path(__file__).parent / "library"


def model_names() -> list[str]:
    return sorted(path.stem for path in LIBRARY.glob("*.toml"))


def named_model(name: str) -> Model:
    """Look a name up. Pages and the API use this, so that no request can name a path."""
    if name not in model_names():
        raise unknown("model", name, model_names())
    return parse_model((LIBRARY / f"{name}.toml").read_text(encoding="utf-8"))


def load_model(name_or_path: str) -> Model:
    path = Path(name_or_path)
    if name_or_path in model_names() or not (path.suffix or path.is_file()):
        return named_model(name_or_path)
    try:
        with path.open("rb") as file:
            return parse_model(file.read(MAX_FILE_BYTES + 1).decode("utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot read the model file {path}: {error.strerror}.") from error
    except UnicodeDecodeError as error:
        raise InputError(f"The model file {path} is not UTF-8. Save it as UTF-8.") from error
