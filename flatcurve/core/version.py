"""What tells one Flatcurve from another. Many commits share a version's number."""

import hashlib
from functools import cache

from flatcurve.core.interpreter import PACKAGE

_PACKAGES = ("core", "data", "inference", "jobs", "models")


@cache
def code_version() -> str:
    """A digest of all the code that an answer rests on, as it was when first asked."""
    digest = hashlib.sha256()
    inside = (path for package in _PACKAGES for path in (PACKAGE / package).rglob("*"))
    for path in sorted([*PACKAGE.glob("*.py"), *inside]):
        if path.suffix in (".py", ".toml", ".npz") and not path.name.startswith("."):
            digest.update(path.relative_to(PACKAGE).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:12]
