"""The data sets that can be opened by name."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from data import jhu, kept
from data.dataset import Dataset, Panel
from flatcurve.errors import unknown
from flatcurve.measures import accumulates

__all__ = ["BUILT_IN", "Dataset", "DatasetInfo", "list_datasets", "load_dataset"]


@dataclass(frozen=True)
class DatasetInfo:
    name: str
    title: str
    description: str
    needs_download: bool = False
    built_in: bool = True
    simulated: bool = False


# Name: title and description.
BUILT_IN = {
    "china-2020": (
        jhu.CHINA_TITLE,
        "COVID-19 in China's provinces, 22 January to 28 March 2020.",
    ),
    "jhu": (
        jhu.WORLD_TITLE,
        "COVID-19 in every country, January 2020 to March 2023, with populations.",
    ),
    "simulated": (
        "Simulated provinces",
        "Twelve invented outbreaks with known parameters, to see whether a fit finds them.",
    ),
    "boarding-school": (
        "Boarding school influenza, 1978",
        "Boys in bed each day, out of 763, at an English school.",
    ),
}
DOWNLOADED = ("china-2020", "jhu")


def list_datasets() -> list[DatasetInfo]:
    """The built-in sets, then the user's own. Nothing is downloaded."""
    absent = jhu.needs_download()
    return [
        DatasetInfo(name, *words, absent and name in DOWNLOADED, simulated=name == "simulated")
        for name, words in BUILT_IN.items()
    ] + [DatasetInfo(name, **about, built_in=False) for name, about in kept.summaries().items()]


def load_dataset(name: str) -> Dataset:
    """Open a data set, downloading JHU's files if this is their first use."""
    name = name.strip().casefold()
    if name == "china-2020":
        return jhu.china(jhu.local_folder())
    if name == "jhu":
        return jhu.world(jhu.local_folder())
    if name in BUILT_IN:
        return _embedded(name)
    if found := kept.find(name):
        return kept.load(found)
    raise unknown("data set", name, [info.name for info in list_datasets()])


@cache
def _embedded(name: str) -> Dataset:
    stored = json.loads((Path(__file__).parent / "embedded" / f"{name}.json").read_text("utf-8"))
    regions = stored["regions"]
    panels = []
    for measure in stored["measures"]:
        values = np.array([region[measure] for region in regions.values()], dtype=float)
        positions, days = np.indices(values.shape, dtype=np.int32).reshape(2, -1)
        dates = np.datetime64(stored["first_date"]) + days
        counts = "total" if accumulates(measure) else "active"
        panels.append(Panel(measure, counts, 1, positions, dates, values.ravel()))  # type: ignore[arg-type]
    return Dataset(
        name=name,
        title=BUILT_IN[name][0],
        region_names=list(regions),
        default_regions=list(regions),
        panels=panels,
        credit=stored["credit"],
        notices=tuple(stored.get("notices", ())),
        populations={n: r["population"] for n, r in regions.items() if "population" in r},
        truths={n: r["truth"] for n, r in regions.items() if "truth" in r},
        truth_model=stored.get("truth_model"),
    )
