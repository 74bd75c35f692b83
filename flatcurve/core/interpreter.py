"""Start another interpreter on this copy of Flatcurve."""

import os
import sys
from pathlib import Path

PACKAGE = Path(__file__).parents[1]


def module_command(module: str) -> list[str]:
    """The command that runs one of our modules. `-P` keeps the user's own files off the path."""
    return [sys.executable, "-P", "-m", module]


def module_environment() -> dict[str, str]:
    """The variables under which that command finds this copy, installed or not."""
    paths = filter(None, [str(PACKAGE.parent), os.environ.get("PYTHONPATH")])
    return os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
