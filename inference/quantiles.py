"""The one container for quantiles, and the rule that names them.

A level's name is `q` and its decimals: `q025` is 0.025, `q10` is 0.1, and `median` is 0.5.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Annotated, Any, Generic, TypeVar, get_args, overload

import numpy as np
from pydantic import AfterValidator, BeforeValidator, GetCoreSchemaHandler, PlainSerializer

from flatcurve.core.values import Floats, same

T = TypeVar("T", covariant=True)
U = TypeVar("U")

FULL_BAND = ("median", "q025", "q05", "q10", "q25", "q75", "q90", "q95", "q975")
CURVE_BAND = ("q025", "q05", "q25", "median", "q75", "q95", "q975")  # of Rt and of a fit's curves
BAND_90, BAND_95 = ("median", "q05", "q95"), ("median", "q025", "q975")
_NAME = re.compile(r"median|q\d\d[1-9]?")

Levels = Sequence[float | str] | Floats


def name_of(level: float | str) -> str:
    if isinstance(level, str):
        return level
    decimals = f"{level:.3f}"[2:].removesuffix("0")
    return "median" if decimals == "50" else f"q{decimals}"


def levels_of(levels: Levels) -> Floats:
    """The probabilities that these names, or levels, stand for."""
    return np.array([0.5 if n == "median" else float(f".{n[1:]}") for n in map(name_of, levels)])


class Band(Generic[T]):
    """Quantiles of a number, or of each number in an array, such as a curve's days.

    Read one by name, as `band.q05`, or several with `at`. One that the band lacks is None.
    """

    __slots__ = ("_quantiles",)
    __iter__ = None  # Python would otherwise iterate through `__getitem__`

    def __init__(self, **quantiles: T) -> None:
        if unknown := [name for name in quantiles if not _NAME.fullmatch(name)]:
            raise ValueError(f"'{unknown[0]}' names no quantile.")
        self._quantiles = {name: value for name, value in quantiles.items() if value is not None}

    @staticmethod
    def of(levels: Levels, values: Floats) -> "Band[Any]":
        """The band whose `values` have these levels along their last axis."""
        rows = values.tolist() if values.ndim == 1 else np.moveaxis(values, -1, 0)
        return Band(**dict(zip(map(name_of, levels), rows, strict=True)))

    @staticmethod
    def of_draws(draws: Floats, levels: Levels = CURVE_BAND) -> "Band[Any]":
        """The order statistics along the first axis. They cannot cross, and counts stay whole."""
        ranks = np.rint(levels_of(levels) * (len(draws) - 1)).astype(int)
        return Band.of(levels, np.moveaxis(np.sort(draws, axis=0)[ranks], 0, -1))

    def __getattr__(self, name: str) -> T:
        if not _NAME.fullmatch(name):
            raise AttributeError(name)
        return self._quantiles.get(name)  # type: ignore[return-value]

    def at(self, levels: float | Levels) -> Floats:
        """The quantile at one level, or those at several along a new last axis."""
        if isinstance(levels, float):
            return np.asarray(self._quantiles[name_of(levels)])
        return np.stack([np.asarray(self._quantiles[name_of(level)]) for level in levels], axis=-1)

    def named(self, names: Iterable[str] | None = None) -> dict[str, T]:
        """These quantiles by name, in this order. By default, all that the band has."""
        return {name: getattr(self, name) for name in names or self._quantiles}

    def map(self, change: Callable[[T], U]) -> "Band[U]":
        """The band with each quantile changed, by a function that keeps their order."""
        return Band(**{name: change(value) for name, value in self._quantiles.items()})

    @overload
    def __getitem__(self: "Band[Floats]", index: int) -> "Band[float]": ...
    @overload
    def __getitem__(self: "Band[Floats]", index: slice | np.ndarray) -> "Band[Floats]": ...
    def __getitem__(self: "Band[Floats]", index: Any) -> "Band[Any]":
        return self.map(lambda row: part if np.ndim(part := row[index]) else float(part))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Band) and same(self._quantiles, other._quantiles)

    def __repr__(self) -> str:
        return f"Band({', '.join(f'{n}={value!r}' for n, value in self._quantiles.items())})"

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: GetCoreSchemaHandler) -> Any:
        """In JSON, a band is an object of its quantiles by name."""
        by_name: Any = dict[str, get_args(source)[0] | None]  # type: ignore[misc]
        return handler.generate_schema(
            Annotated[
                by_name,
                BeforeValidator(lambda band: band.named() if isinstance(band, Band) else band),
                AfterValidator(lambda named: Band(**named)),
                PlainSerializer(lambda band: band.named(), by_name),
            ]
        )


Estimate = Band[float | None]  # of one number, of which any quantile may be unknown
