"""Figures that stand beside a count, and are neither counts nor regions: bounds, means and rates.

Words alone would take Upper Austria for a bound, so the numbers must bear them out.
"""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from flatcurve.data.reading.tables.table import Column
from flatcurve.data.reading.vocabulary import words_in

_LOWER = "lower low lo lb lci lcl lwr ll min minimum inf inferior ug untere unten bas lowest"
_UPPER = "upper up high hi ub uci ucl upr ul max maximum sup superior og obere oben haut highest"
_SIDES = dict.fromkeys(_LOWER.split(), -1) | dict.fromkeys(_UPPER.split(), 1)
_OF_A_BOUND = re.compile(
    r"\d+|%|q|p|c|cr?i|pi|ic|ki|bounds?|limit[e]?|grenze|quantile|percentile|est\w*|mid|point"
)
_QUANTILE = re.compile(r"(?<![a-z])(?:q|p|quantile|percentile)[ _]?(\d*\.?\d+)$", re.IGNORECASE)
_WINDOWS = (3, 4, 5, 7, 14)


def derived_columns(columns: list[Column]) -> dict[Column, str]:
    """Return each column that is a bound, a moving mean or a rate, and which of those it is."""
    numeric = [column for column in columns if column.kind == "number"]
    found = dict(_bounds(numeric))
    candidates = [
        column
        for column in numeric
        if column not in found and not column.meaning.has("derived", "code", "population")
    ]
    found |= dict(_moving(candidates) if len(candidates) <= 30 else ())
    candidates = [column for column in candidates if column not in found]
    whole = [column for column in candidates if not column.fractional and len(column.texts) > 2]
    # Among regions that each have a column, one may have fractions.
    if len(whole) == 1 or any(not column.meaning.rest for column in whole):
        found |= {
            column: "fractions, so a rate or a mean"
            for column in candidates
            if column.fractional and column.meaning.rest
        }
    return found


def names_a_bound(label: str) -> bool:
    return bool(_side(label)) and not _stem(label)


def _side(header: str) -> int:
    if quantile := _QUANTILE.search(header):
        digits = quantile[1].removeprefix("0.").lstrip(".")
        level = 0.05 if quantile[1] == "5" else float(f"0.{digits.replace('.', '')}")
        return -1 if quantile[1] == "2.5" else int(np.sign(level - 0.5))
    return sum({_SIDES.get(word, 0) for word in words_in(header)})


def _stem(header: str) -> frozenset[str]:
    return frozenset(
        w for w in words_in(header) if w not in _SIDES and not _OF_A_BOUND.fullmatch(w)
    )


def _below(column: Column, other: Column) -> bool:
    return not (column.numbers > other.numbers + 1).any()  # bounds may be rounded


def _bounds(columns: list[Column]) -> Iterator[tuple[Column, str]]:
    sides = defaultdict(list)
    for column in columns:
        sides[_side(column.header)].append(column)
    for side in (-1, 1):
        for column in sides[side][:30]:
            stem = _stem(column.header)
            partners = [other for other in sides[-side][:30] if _stem(other.header) == stem]
            spelt_out = any(len(word) > 2 and word in _SIDES for word in words_in(column.header))
            for centre in sides[0][:30]:
                own = _stem(centre.meaning.rest) - stem  # "Central", beside "Upper River"
                related = not stem or (bool(stem & _stem(centre.header)) and not own)
                if not related or not _below(*(column, centre)[::-side]):
                    continue
                paired = any(_below(*(centre, other)[::-side]) for other in partners)
                if paired or (
                    spelt_out and stem <= _stem(centre.header) and not centre.meaning.rest
                ):
                    yield column, "a lower bound" if side < 0 else "an upper bound"
                    break


def _moving(columns: list[Column]) -> Iterator[tuple[Column, str]]:
    """Columns that add to another's header, and hold that one's moving mean or sum."""
    for column in columns:
        for base in columns:
            longer = set(words_in(base.header)) < set(words_in(column.header))
            if longer and _follows(column, base):
                yield column, f"a moving mean or sum of '{base.header}'"
                break


def _follows(column: Column, base: Column) -> bool:
    own, values = pd.Series(column.numbers[:500]), pd.Series(base.numbers[:500])
    for window in _WINDOWS:
        sums = values.rolling(window).sum()
        for shift in (0, window // 2, window - 1):  # trailing, centred, and newest first
            for expected in (sums.shift(-shift), sums.shift(-shift) / window):
                errors = (own - expected)[expected > 3].dropna().abs()
                if len(errors) >= 3 and (errors < 1).mean() > 0.8:
                    return True
    return False
