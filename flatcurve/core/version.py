"""What tells one Flatcurve from another. Many commits share a version's number."""

import hashlib
from functools import cache

from flatcurve.core.interpreter import PACKAGE

_PACKAGES = ("core", "data", "inference", "jobs", "models")


@cache
def code_version() -> str:
    """A digest of all the code that a fit can run, as it was when first asked."""
    digest = hashlib.sha256()
    for package in _PACKAGES:
        for path in sorted((PACKAGE / package).rglob("*")):
            if path.suffix in (".py", ".toml") and not path.name.startswith("."):
                digest.update(path.relative_to(PACKAGE).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:12]
