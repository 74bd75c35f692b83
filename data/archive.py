"""A data set as one file of plain arrays, with its words as JSON among them."""

import json
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.core.files import replacing
from flatcurve.data import history
from flatcurve.data.dataset import ColumnUse, Dataset, Panel

FORMAT = 2  # adds spans, labels, columns and history, so format 1 is read as having none
DAMAGE = (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error)
_FIELDS = ("title", "region_names", "credit", "notices", "populations", "aliases", "dated")
_ARRAYS = ("regions", "dates", "values")


def write(dataset: Dataset, path: Path) -> None:
    about = {field: getattr(dataset, field) for field in _FIELDS} | {
        "format": FORMAT,
        "truths": dataset.truths,
        "truth_model": dataset.truth_model,
        "panels": [[panel.measure, panel.counts, panel.period] for panel in dataset.panels],
        "labels": dataset.labels,
        "columns": dataset.columns,
        "history": [[versions.measure, versions.counts] for versions in dataset.history],
    }
    summary = {name: getattr(dataset, name) for name in ("title", "description", "simulated")}
    arrays = {f"{a}{i}": getattr(p, a) for i, p in enumerate(dataset.panels) for a in _ARRAYS}
    arrays |= {f"spans{i}": p.spans for i, p in enumerate(dataset.panels) if p.spans is not None}
    for i, versions in enumerate(dataset.history):
        arrays |= {f"history_{array}{i}": getattr(versions, array) for array in history.ARRAYS}
    # The disease stands apart, where a release that knows nothing of it does not look.
    for key, value in (("about", about), ("summary", summary), ("disease", dataset.disease)):
        arrays[key] = np.frombuffer(json.dumps(value).encode(), dtype=np.uint8)
    with replacing(path) as partial:
        np.savez_compressed(partial, **arrays)


def read_summary(path: Path) -> dict[str, Any]:
    with np.load(path) as arrays:
        return json.loads(arrays["summary"].tobytes())


def read(path: Path) -> Dataset:
    with np.load(path) as arrays:
        about = json.loads(arrays["about"].tobytes())
        if about.pop("format") > FORMAT:
            raise InputError(f"'{path.stem}' was kept by a newer Flatcurve. Upgrade to open it.")
        about["panels"] = [
            Panel(*described, *[*(arrays[f"{a}{i}"] for a in _ARRAYS), arrays.get(f"spans{i}")])
            for i, described in enumerate(about["panels"])
        ]
        about["history"] = [
            history.History(*described, *(arrays[f"history_{a}{i}"] for a in history.ARRAYS))
            for i, described in enumerate(about.get("history", []))
        ]
        if "disease" in arrays:
            about["disease"] = json.loads(arrays["disease"].tobytes())
    about["columns"] = tuple(ColumnUse(*column) for column in about.get("columns", []))
    return Dataset(name=path.stem, **about | {"notices": tuple(about["notices"])})
