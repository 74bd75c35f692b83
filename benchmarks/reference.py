"""Third-party files, which are read in place."""

import os
from pathlib import Path

from flatcurve.data.dataset import Dataset
from flatcurve.data.reader import read_files


def reference_path(name: str) -> Path:
    return Path(os.environ["FLATCURVE_REFERENCE_DATA"], name)


def reference_data(name: str) -> Dataset:
    return read_files([str(reference_path(name))])
