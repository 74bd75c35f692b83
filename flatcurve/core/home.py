"""Where state lives."""

import os
from pathlib import Path

import platformdirs

from flatcurve.core.errors import InputError


def home_folder(*parts: str) -> Path:
    """Return the home folder, or a folder inside it, made private to this user if it is new."""
    home = Path(os.environ.get("FLATCURVE_HOME") or platformdirs.user_data_dir("flatcurve"))
    folder = home.expanduser().absolute().joinpath(*parts)
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {folder}: {error.strerror}. "
            "Set FLATCURVE_HOME to a folder that you can write to."
        ) from error
    return folder
