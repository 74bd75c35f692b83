"""The populations of a feed's regions."""

import csv
import math

from flatcurve.core.errors import InputError
from flatcurve.data.dataset import Dataset
from flatcurve.data.feeds.catalog import Populations
from flatcurve.data.feeds.copies import Keeper
from flatcurve.data.us_states import state_with_code


def populations_of(dataset: Dataset, table: Populations, ask: bool) -> tuple[dict[str, float], str]:
    """The populations by region, and their source. `ask` allows a request for a published table."""
    sizes: dict[str, float] = table.sizes or {
        code: float(state.population)
        for code in (*dataset.region_names, *dataset.aliases)
        if (state := state_with_code(code))
    }
    source = table.source
    if table.published:
        keeper = Keeper(table.published, _parse, _check_successor, needed=False)
        if published := (keeper.current() if ask else keeper.kept()).content:
            sizes, source = sizes | published, table.published.credit
    named = {dataset.name_of(region): size for region, size in sizes.items()}
    return {name: named[name] for name in dataset.region_names if name in named}, source


def _parse(content: bytes) -> dict[str, float]:
    try:
        rows = list(csv.DictReader(content.decode("utf-8-sig").splitlines()))
        sizes = {row["location"]: float(row["population"]) for row in rows}
        cut_short = not rows or None in rows[-1].values()
        if cut_short or not all(1 <= size < math.inf for size in sizes.values()):
            raise ValueError
    except (ValueError, KeyError, TypeError, csv.Error) as error:
        raise InputError("the file is not a whole table of populations") from error
    return sizes


def _check_successor(kept: dict[str, float], new: dict[str, float]) -> None:
    if len(new) < len(kept):
        raise InputError("the new table has fewer places than the kept one")
