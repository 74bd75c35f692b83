"""The JHU CSSE COVID-19 series: fetched once, checked by parsing, and kept in the home folder."""

import csv
import os
from collections import defaultdict
from datetime import datetime
from functools import lru_cache
from pathlib import Path

import numpy as np
from filelock import FileLock

from flatcurve.core.errors import InputError
from flatcurve.core.home import home_folder
from flatcurve.core.measures import Measure
from flatcurve.core.values import Floats
from flatcurve.data.archive import replacing
from flatcurve.data.dataset import Dataset, Panel
from flatcurve.data.download import UNFRAMED, DownloadError, Limits, download, is_url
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
FILES = (*SERIES.values(), LOOKUP)
CREDIT = "JHU CSSE COVID-19 Data (CC BY 4.0); Dong, Du and Gardner 2020"
CHINA_TITLE = "China's provinces, early 2020"
WORLD_TITLE = "COVID-19 worldwide (JHU)"
CHINA_END = np.datetime64("2020-03-28")
STUDY_PROVINCES = (
    "Anhui Beijing Chongqing Guangdong Heilongjiang Henan Hunan Jiangsu Jiangxi Shandong Sichuan "
    "Zhejiang"
)
_LAST_PLACE = ("Zimbabwe",)  # of every series, in an archive that no longer changes
SILENCE_SECONDS = 20.0
FILE_SECONDS = 180.0
FILE_BYTES = 50_000_000


def _source() -> str:
    return os.environ.get("FLATCURVE_JHU_SOURCE", "").strip() or PUBLISHER


def _absent(folder: Path) -> list[str]:
    return [name for name in FILES if not (folder / name).is_file()]


def needs_download() -> bool:
    return is_url(_source()) and bool(_absent(home_folder("jhu")))


def _failure(cause: str) -> InputError:
    return InputError(
        f"{cause} The data sets 'simulated' and 'boarding-school' need no download. To supply "
        f"JHU's files by hand, get {', '.join(FILES)} from "
        "https://github.com/CSSEGISandData/COVID-19 and put them in "
        f"{home_folder('jhu') if is_url(_source()) else _source()}, or set "
        "FLATCURVE_JHU_SOURCE to a folder that holds them."
    )


def local_folder() -> Path:
    """The folder that holds the four files, after downloading any that it lacks."""
    source = _source()
    if not is_url(source):
        folder = Path(source).expanduser().absolute()
        if absent := _absent(folder):
            raise _failure(f"FLATCURVE_JHU_SOURCE names {folder}, which has no {absent[0]}.")
        return folder
    folder = home_folder("jhu")
    if _absent(folder):
        with FileLock(folder / "download.lock"):
            for name in _absent(folder):
                _download(source.rstrip("/"), folder / name)
    return folder


def _download(base: str, target: Path) -> None:
    # A mirror may keep the series in the publisher's subfolder, or all four files side by side.
    urls = [f"{base}/{target.name}"]
    if target.name != LOOKUP:
        urls.insert(0 if base == PUBLISHER else 1, f"{base}/{SERIES_FOLDER}/{target.name}")
    limits = Limits(SILENCE_SECONDS, FILE_SECONDS, FILE_BYTES)
    try:
        try:
            answer = download(urls[0], limits)
        except DownloadError as error:
            if error.status != 404 or len(urls) == 1:
                raise
            answer = download(urls[1], limits)
        with replacing(target) as partial:
            partial.write_bytes(answer.content or b"")
            (_parse_lookup if target.name == LOOKUP else _parse_series)(partial)
            if not answer.framed and not _ends_as_published(partial):
                raise ValueError(f"{UNFRAMED}, and it seems to have been cut short")
    except (OSError, ValueError) as error:
        raise _failure(f"Could not download {urls[0]}: {error}.") from error


def _ends_as_published(path: Path) -> bool:
    with path.open(encoding="utf-8-sig", newline="") as file:
        header, *_, last = filter(None, csv.reader(file))
    if path.name == LOOKUP:  # the counties come last, and are not used
        return bool(dict(zip(header, last, strict=False)).get("Admin2"))
    return (last[1],) == _LAST_PLACE and len(last[-1]) >= len(last[-2])


def _parse_series(path: Path) -> tuple[Dates, dict[Place, Floats]]:
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            header, *rows = filter(None, csv.reader(file))
        days = [datetime.strptime(day, "%m/%d/%y") for day in header[4:]]
        values = np.array([[cell or "nan" for cell in row[4:]] for row in rows], dtype=float)
        if header[:2] != ["Province/State", "Country/Region"] or values.shape[1:] != (len(days),):
            raise ValueError
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path.name} is not a whole JHU time series") from error
    places = [(row[1], row[0]) if row[0] else (row[1],) for row in rows]
    return np.array(days, dtype="datetime64[D]"), dict(zip(places, values, strict=True))


def _parse_lookup(path: Path) -> dict[Place, float]:
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            populations = {
                tuple(filter(None, (row["Country_Region"], row["Province_State"]))): float(size)
                for row in csv.DictReader(file)
                if (size := row["Population"]) and not row["Admin2"]
            }
        if not populations:
            raise ValueError
        for side in ("North", "South"):  # the series and some copies of the table differ in these
            if size_there := populations.get((f"{side} Korea",)):
                populations[(f"Korea, {side}",)] = size_there
    except (ValueError, KeyError, csv.Error) as error:
        raise ValueError(f"{path.name} is not JHU's table of populations") from error
    return populations


def known_populations() -> dict[Place, float]:
    """JHU's populations if its table is at hand. This never starts a download."""
    source = _source()
    folder = home_folder("jhu") if is_url(source) else Path(source).expanduser()
    try:
        return _parse_lookup(folder / LOOKUP)
    except (OSError, ValueError):
        return {}


Tables = dict[Measure, tuple[Dates, dict[Place, Floats]]]


def _parse(folder: Path) -> tuple[Tables, dict[Place, float]]:
    try:
        tables = {measure: _parse_series(folder / name) for measure, name in SERIES.items()}
        # An earlier version may have kept a file that was cut between two rows.
        short = [SERIES[key] for key, (_, rows) in tables.items() if _LAST_PLACE not in rows]
        if 0 < len(short) < len(SERIES):
            raise ValueError(f"{short[0]} stops before the others do. Delete or replace it")
        return tables, _parse_lookup(folder / LOOKUP)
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
