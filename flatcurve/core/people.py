"""Counts of people, as someone types them in a box or an option."""

import re
import unicodedata

from flatcurve.core.errors import InputError

MOST_PEOPLE = 1e10
# Groups of two are India's lakhs and crores.
_GROUPED = re.compile(
    r"(?P<whole>[1-9]\d{0,2}(?:,\d\d(?=,))*(?P<mark>[,. '’])\d{3}(?:(?P=mark)\d{3})*)"
    r"(?:(?!(?P=mark))[.,](?P<fraction>\d+))?"
)
_PLAIN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?")
_THOUSANDS_OR_FRACTION = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_MISTYPED_THOUSANDS = re.compile(r"\d{1,3}\.0{2,}")  # 90.00 has more likely lost a zero than not


def parse_people(text: str, what: str, *, fractions: bool = False) -> float:
    """Read a count of people, with any usual mark for thousands, or raise InputError.

    People are whole, so 90.000 is ninety thousand. Where `fractions` are allowed, as in a model's
    parameter, it could be ninety, and is refused. `what` opens the refusal: "The capacity".
    """
    typed = unicodedata.normalize("NFKC", text).strip()

    def refusal(cause: str) -> InputError:
        return InputError(f"{what}, '{text.strip()[:40]}', {cause}.")

    if fractions and _THOUSANDS_OR_FRACTION.fullmatch(typed):
        whole = typed.replace(".", "")
        raise refusal(f"can be read in two ways. Write {whole}, or for a fraction {typed}0")
    if grouped := _GROUPED.fullmatch(typed):
        digits = re.sub(r"\D", "", grouped["whole"])
        count = float(f"{digits}.{grouped['fraction'] or 0}")
    elif _PLAIN.fullmatch(typed) and (fractions or not _MISTYPED_THOUSANDS.fullmatch(typed)):
        count = float(typed)
    else:
        raise refusal("is not a count of people. Write it like 90000 or 90,000")
    if count > 1e15:
        raise refusal("is too large for a count of people")
    if not fractions and not count.is_integer():
        raise refusal("is not a whole number of people. Write it in full, like 1500000")
    return count


def parse_population(text: str, what: str = "The population") -> float:
    """Read the size of a population, or raise InputError."""
    if not 1 <= (size := parse_people(text, what)) <= MOST_PEOPLE:
        raise InputError(f"{what} must be from 1 to ten billion, not {size:,.0f}.")
    return size


def parse_capacity(text: str) -> float:
    """Read a capacity, or raise InputError. It may be 12.5 cases a day, but 1.500 is 1,500."""
    has_thousands = _THOUSANDS_OR_FRACTION.fullmatch(text.strip())
    return parse_people(text, "The capacity", fractions=not has_thousands)
