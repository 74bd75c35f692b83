"""Where the machine code is kept. This loads no compiler."""

import hashlib
import os
from pathlib import Path

from flatcurve.core.home import home_folder


def cache_folder() -> Path:
    # numba notices a change to a kernel's own file, but not to the files that it calls into.
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    root = Path(os.environ.get("FLATCURVE_KERNEL_CACHE") or home_folder("kernels"))
    root.mkdir(mode=0o700, parents=True, exist_ok=True)  # numba unpickles what it finds here
    folder = root.absolute() / hashlib.sha256(sources).hexdigest()[:16]
    folder.mkdir(exist_ok=True)
    return folder


def is_compiled(engine: str) -> bool:
    """Whether the loop that all models share is on the disk."""
    return any(cache_folder().glob(f"*/{engine}.advance-*.nbc"))
