"""The data sets that can be opened by name."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from flatcurve.core.errors import unknown
from flatcurve.core.measures import accumulates
from flatcurve.data import kept
from flatcurve.data.dataset import Dataset, Panel, folded
from flatcurve.data.feeds import copies, jhu
from flatcurve.data.feeds.catalog import feeds
from flatcurve.data.feeds.opening import open_feed


@dataclass(frozen=True)
class DatasetInfo:
    name: str
    title: str
    description: str
    needs_download: bool = False
    built_in: bool = True
    simulated: bool = False
    feed: bool = False  # its publisher still updates it

    @property
    def title_in_menus(self) -> str:
        """The title, with a warning where choosing it starts a download."""
        warning = " (downloads)" if self.feed else " (downloads once)"
        return self.title + warning * self.needs_download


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
} | {name: (feed.title, feed.description) for name, feed in feeds().items()}
_FROM_JHU = {"china-2020": jhu.china, "jhu": jhu.world}


def list_datasets() -> list[DatasetInfo]:
    """The built-in sets, then the user's own. Nothing is downloaded."""
    own = [DatasetInfo(name, **about, built_in=False) for name, about in kept.summaries().items()]
    taken = {info.name for info in own} | {folded(info.title) for info in own}
    return [_built_in(name) for name in BUILT_IN if name not in feeds() or name not in taken] + own


def _built_in(name: str) -> DatasetInfo:
    title, description = BUILT_IN[name]
    if feed := feeds().get(name):
        return DatasetInfo(name, title, description, copies.needs_download(feed), feed=True)
    absent = name in _FROM_JHU and jhu.needs_download()
    return DatasetInfo(name, title, description, absent, simulated=name == "simulated")


def load_dataset(name: str, refresh: bool = False) -> Dataset:
    """Open a data set. Its files are downloaded at their first use, and a feed's when stale.

    With `refresh`, a feed's publisher is asked however young the copy is.
    """
    name = name.strip().casefold()
    if name in _FROM_JHU:
        return _FROM_JHU[name](jhu.local_folder())
    if name in BUILT_IN and name not in feeds():
        return _embedded(name)
    # A set that was kept before a feed took its name comes first, so that its links still hold.
    if found := kept.find(name):
        return kept.load(found)
    if name in feeds():
        return open_feed(feeds()[name], refresh)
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
        disease=stored.get("disease", ""),
    )
