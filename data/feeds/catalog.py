"""The feeds, as `feeds.toml` describes them."""

import tomllib
from functools import cache
from pathlib import Path
from typing import ClassVar, Literal

from pydantic import Field

from flatcurve.core.measures import Measure
from flatcurve.core.values import Value


class Published(Value):
    """A file on its publisher's server."""

    folder: ClassVar[str] = "feeds"  # of its copy, in the home folder
    variable: ClassVar[str] = "FLATCURVE_FEED_SOURCE"  # names a folder or a mirror to use instead
    subfolder: ClassVar[str] = ""  # where a mirror may have it, if not at its top

    address: str
    file: str
    credit: str


class Populations(Value):
    source: str  # of those that need no download
    sizes: dict[str, float] = Field(default_factory=dict)  # if empty, US states by their codes
    published: Published | None = None


class Feed(Published):
    name: str
    title: str
    description: str
    licence: str
    measure: Measure
    disease: str
    columns: dict[str, str | list[str]]
    where: dict[str, str] = Field(default_factory=dict)
    gaps: Literal["zero", "missing"] = "missing"
    publication_lag: int = 0
    whole: str
    populations: Populations


@cache
def feeds() -> dict[str, Feed]:
    listed = tomllib.loads(Path(__file__).with_name("feeds.toml").read_text("utf-8"))
    return {
        name: Feed(name=name, **row | {"populations": listed["populations"][row["populations"]]})
        for name, row in listed["feeds"].items()
    }
