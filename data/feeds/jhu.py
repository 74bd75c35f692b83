"""The JHU CSSE COVID-19 series: an archive that no longer changes, so it is fetched once."""

import csv
from collections import defaultdict
from datetime import datetime
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.core.measures import Measure
from flatcurve.core.values import Floats
from flatcurve.data.dataset import Dataset, Panel
from flatcurve.data.feeds import copies
from flatcurve.data.feeds.catalog import Published
from flatcurve.data.feeds.download import is_url
from flatcurve.data.places import Place, name_places
from flatcurve.data.series import Dates

PUBLISHER = "https://raw.githubusercontent.com/CSSEGISandData/COVID-19/master/csse_covid_19_data"
SERIES_FOLDER = "csse_covid_19_time_series"
SERIES: dict[Measure, str] = {
    "cases": "time_series_covid19_confirmed_global.csv",
    "deaths": "time_series_covid19_deaths_global.csv",
    "recovered": "time_series_covid19_recovered_global.csv",
}
LOOKUP = "UID_ISO_FIPS_LookUp_Table.csv"
CREDIT = "JHU CSSE COVID-19 Data (CC BY 4.0); Dong, Du and Gardner 2020"
CHINA_TITLE = "China's provinces, early 2020"
WORLD_TITLE = "COVID-19 worldwide (JHU)"
CHINA_END = np.datetime64("2020-03-28")
STUDY_PROVINCES = (
    "Anhui Beijing Chongqing Guangdong Heilongjiang Henan Hunan Jiangsu Jiangxi Shandong Sichuan "
    "Zhejiang"
)
_LAST_PLACE = ("Zimbabwe",)  # of every series


class _JhuFile(Published):
    folder = "jhu"
    variable = "FLATCURVE_JHU_SOURCE"
    subfolder = SERIES_FOLDER


_FILES = {
    name: _JhuFile(address=f"{PUBLISHER}/{folder}{name}", file=name, credit=CREDIT)
    for folder, names in ((f"{SERIES_FOLDER}/", SERIES.values()), ("", [LOOKUP]))
    for name in names
}


def _folder() -> Path:
    """Return the folder that the user named, or else the one for downloads."""
    origin = copies.origin_of(_FILES[LOOKUP])
    return (copies.path_of(_FILES[LOOKUP]) if is_url(origin) else Path(origin)).parent


def needs_download() -> bool:
    return any(map(copies.needs_download, _FILES.values()))


def _failure(cause: str) -> InputError:
    return InputError(
        f"{cause} The data sets 'simulated' and 'boarding-school' need no download. To supply "
        f"JHU's files by hand, get {', '.join(_FILES)} from "
        f"https://github.com/CSSEGISandData/COVID-19 and put them in {_folder()}, or set "
        "FLATCURVE_JHU_SOURCE to a folder that holds them."
    )


def local_folder() -> Path:
    """Return the folder that holds the four files, after downloading any that it lacks."""
    folder = _folder()
    for name, file in _FILES.items():
        if copies.needs_download(file):
            parse = partial(_parse_lookup if name == LOOKUP else _parse_series, name)
            if (copy := copies.Keeper(file, parse).current()).content is None:
                cause = f"{copy.failure}.{copies.next_try(copy)}"
                raise _failure(f"Could not download {copies.origin_of(file)}: {cause}")
        elif not (folder / name).is_file():
            raise _failure(f"FLATCURVE_JHU_SOURCE names {folder}, which has no {name}.")
    return folder


def _parse_series(name: str, content: bytes) -> tuple[Dates, dict[Place, Floats]]:
    try:
        header, *rows = filter(None, csv.reader(content.decode("utf-8-sig").splitlines()))
        days = [datetime.strptime(day, "%m/%d/%y") for day in header[4:]]
        values = np.array([[cell or "nan" for cell in row[4:]] for row in rows], dtype=float)
        if header[:2] != ["Province/State", "Country/Region"] or values.shape[1:] != (len(days),):
            raise ValueError
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{name} is not a whole JHU time series") from error
    places = [(row[1], row[0]) if row[0] else (row[1],) for row in rows]
    return np.array(days, dtype="datetime64[D]"), dict(zip(places, values, strict=True))


def _parse_lookup(name: str, content: bytes) -> dict[Place, float]:
    try:
        populations = {
            tuple(filter(None, (row["Country_Region"], row["Province_State"]))): float(size)
            for row in csv.DictReader(content.decode("utf-8-sig").splitlines())
            if (size := row["Population"]) and not row["Admin2"]
        }
        if not populations:
            raise ValueError
        for side in ("North", "South"):  # the series and some copies of the table differ in these
            if size_there := populations.get((f"{side} Korea",)):
                populations[(f"Korea, {side}",)] = size_there
    except (ValueError, KeyError, csv.Error) as error:
        raise ValueError(f"{name} is not JHU's table of populations") from error
    return populations


def known_populations() -> dict[Place, float]:
    """JHU's populations if its table is at hand. This never starts a download."""
    try:
        return _parse_lookup(LOOKUP, (_folder() / LOOKUP).read_bytes())
    except (OSError, ValueError):
        return {}


Tables = dict[Measure, tuple[Dates, dict[Place, Floats]]]


def _parse(folder: Path) -> tuple[Tables, dict[Place, float]]:
    try:
        tables = {
            measure: _parse_series(name, (folder / name).read_bytes())
            for measure, name in SERIES.items()
        }
        # An earlier version may have kept a file that was cut between two rows.
        short = [SERIES[key] for key, (_, rows) in tables.items() if _LAST_PLACE not in rows]
        if 0 < len(short) < len(SERIES):
            raise ValueError(f"{short[0]} stops before the others do. Delete or replace it")
        return tables, _parse_lookup(LOOKUP, (folder / LOOKUP).read_bytes())
    except (OSError, ValueError) as error:
        raise _failure(f"Could not read JHU's files in {folder}: {error}.") from error


@lru_cache(maxsize=2)
def world(folder: Path) -> Dataset:
    tables, populations = _parse(folder)
    for _, rows in tables.values():
        provinces = defaultdict(list)
        for place, values in rows.items():
            provinces[place[:1]].append(values)
        for country, parts in provinces.items():
            rows.setdefault(country, np.sum(parts, axis=0))
    return _assemble("jhu", WORLD_TITLE, tables, populations, [])


@lru_cache(maxsize=2)
def china(folder: Path) -> Dataset:
    tables, populations = _parse(folder)
    for measure, (dates, rows) in tables.items():
        early = dates <= CHINA_END
        provinces = {p: v[early] for p, v in rows.items() if p[0] == "China" and p[-1] != "Unknown"}
        tables[measure] = dates[early], provinces
    return _assemble("china-2020", CHINA_TITLE, tables, populations, STUDY_PROVINCES.split())


def _assemble(
    name: str, title: str, tables: Tables, populations: dict[Place, float], defaults: list[str]
) -> Dataset:
    names, aliases = name_places(tables["cases"][1])
    places = sorted(names, key=lambda place: names[place].casefold())
    if not places:
        raise _failure(f"JHU's files have no rows for '{name}'.")
    panels = []
    for measure, (dates, rows) in tables.items():
        values = np.array([rows.get(place, np.full(len(dates), np.nan)) for place in places])
        regions, days = np.nonzero(~np.isnan(values))
        panels.append(
            Panel(measure, "total", 1, regions.astype(np.int32), dates[days], values[regions, days])
        )
    return Dataset(
        name=name,
        title=title,
        region_names=[names[place] for place in places],
        panels=panels,
        credit=CREDIT,
        default_regions=[region for region in defaults if region in names.values()],
        populations={names[place]: populations[place] for place in places if place in populations},
        aliases=aliases,
        disease="covid-19",
    )
