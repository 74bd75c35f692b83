"""Parse one cell that names a day, a week or a month. What it leaves open, its column settles."""

import re
import unicodedata
from collections import defaultdict
from datetime import date, timedelta
from functools import cache, lru_cache
from typing import Literal, NamedTuple

from babel import Locale

from flatcurve.data.reading.vocabulary import meaning, plain
from flatcurve.data.text import YEARS, check_year

Unit = Literal["", "date", "week", "month", "day"]  # what the header says that the cells are

LANGUAGES = (
    "en es pt fr de de_AT it nl ca sv da nb fi pl cs sk hu ro tr id ms sw fil ru uk bg el ar he hi"
)
_JOINING_WORDS = re.compile("de|del|of|the|st|nd|rd|th|er|o|г|года|r|ngay|thang|nam|den|le|el")
_TIME = re.compile(
    r"(?:T|[ ,_]+(?:at )?)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([AaPp]\.?[Mm]\.?)?"
    r" ?(?:Z|UTC|GMT|[A-Z]{1,3}T)? ?(?:[+-]\d\d(?::?\d\d)?)?"
)
_RANGE = re.compile(r" (?:-|–|—|to|bis|au|al|a) |[–~]|(?<=\d{4}-\d\d-\d\d)/")
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_WEEK_FROM = re.compile(rf"(\d{{4}})[- ]?({'|'.join(_WEEKDAYS)})[- ]?W(\d\d?)", re.IGNORECASE)
_SEASON = re.compile(r"\D{0,10}((?:19|20)?\d\d) ?[-/–_] ?((?:19|20)?\d\d)\D{0,10}")
_EAST_ASIAN = re.compile(r"(?:(\d{4}) ?[年년] ?)?(\d{1,2}) ?[月월](?: ?(\d{1,2}) ?[日일号]?)?")
# Japan, Taiwan and Thailand number their years differently, but share the months and days.
_ERAS = (
    (re.compile(r"^(?:R|令和) ?(\d{1,2}|元)(?= ?年|[./]\d+[./]\d)"), 2018),
    (re.compile(r"^(?:H|平成) ?(\d{1,2}|元)(?= ?年|[./]\d+[./]\d)"), 1988),
    (re.compile(r"^(?:民國)?(1[0-4]\d)(?=年|/\d+/\d+$)"), 1911),
    (re.compile(r"^(25\d\d)(?=[-/]\d+[-/]\d+$)"), -543),
    (re.compile(r"(?:(?<=/\d/)|(?<=/\d\d/))(25\d\d)$"), -543),
)


class ParsedDate(NamedTuple):
    """What one cell says of a date, before its column settles the rest.

    `first` and `second` are month and day for a "date", and either way round for a "pair".

    A "week" has its number first, and then the ISO weekday that it starts on, if the cell says.
    """

    form: Literal["date", "pair", "week", "month", "day"]
    year: int | None
    first: int
    second: int = 0
    short_year: bool = False


@cache
def _calendar_words(languages: str) -> dict[str, int]:
    """Names of months with their numbers, and names of weekdays with 0."""
    months, weekdays = defaultdict(set), {}
    for locale in map(Locale.parse, languages.split()):
        for context in ("format", "stand-alone"):
            for width in ("wide", "abbreviated"):
                for number, name in locale.months[context][width].items():
                    months[plain(name).strip(".").split()[-1]].add(number)
                for name in locale.days[context][width].values():
                    weekdays.update(dict.fromkeys(re.findall(r"\w+", plain(name)), 0))
    months["sept"], months["mrz"] = {9}, {3}
    return weekdays | {name: min(numbers) for name, numbers in months.items() if len(numbers) == 1}


def month_number(word: str) -> int | None:
    """1 to 12 for a month's name, 0 for a weekday's, and otherwise None."""
    word = plain(word).strip(".")
    found = _calendar_words("en").get(word)
    return found if found is not None else _calendar_words(LANGUAGES).get(word)


def seconds_into_day(text: str) -> int:
    if not (time := _TIME.search(text)):
        return 0
    hour = int(time[1]) % 12 + 12 * (time[4][0] in "Pp") if time[4] else int(time[1])
    return 3600 * hour + 60 * int(time[2]) + int(time[3] or 0)


def parse_date(text: str, unit: Unit = "") -> ParsedDate | None:
    """Return what a cell says of a date, or None.

    A timestamp keeps the date that is written in it, whatever its time zone.
    """
    if len(text) > 70:
        return None
    return _parse(_TIME.sub(" ", text).strip() if ":" in text else text, unit)


def first_year(text: str) -> int | None:
    """The year in which a season such as 2022/23 begins, or None for any other text."""
    found = _SEASON.fullmatch(text)
    if not found or (int(found[1]) + 1 - int(found[2])) % 100:
        return None
    return full_year(found[1])


def far_year(text: str, unit: Unit = "") -> int | None:
    """The year of a cell that fails to be a date only because that year is outside `YEARS`."""
    found = re.search(r"(?<!\d)\d{4}(?=(?:\d\d){0,2}(?!\d))", text[:70])
    if not found or int(found[0]) in YEARS or parse_date(text, unit):
        return None
    stamp = parse_date(f"{text[: found.start()]}2000{text[found.end() :]}", unit)
    dated = stamp and stamp.year == 2000 and (unit or stamp.form != "month")  # 1-5000 is a range
    return int(found[0]) if dated else None


def check_year_of(text: str, unit: Unit, where: str) -> None:
    """Refuse a cell by its year, where "not a date" would leave its writer puzzled."""
    if (year := far_year(text, unit)) is not None:
        check_year(year, f"{where}: '{text}'")


@lru_cache(maxsize=1 << 15)
def _parse(text: str, unit: Unit) -> ParsedDate | None:
    # R puts an X before a header that begins with a digit.
    text = re.sub(r"^X(?=\d)|\([^()]*\)|[*†]+$", "", unicodedata.normalize("NFKC", text)).strip()
    text = _with_common_year(text)
    text = whole_number(text)
    numbers = re.findall(r"\d+", text)
    if not numbers:
        return None
    if len(ends := _RANGE.split(text)) == 2:
        return _parse(ends[1], unit) if len(numbers) > 2 else None
    if re.fullmatch(r"-?\d+(?:[.,]\d+)?", text) and (bare := _bare_number(text, unit)):
        return bare
    if match := _WEEK_FROM.fullmatch(text):  # as DHIS2 writes them
        start = _WEEKDAYS.index(match[2].lower()) + 1
        return _checked(ParsedDate("week", int(match[1]), int(match[3]), start))
    if match := _EAST_ASIAN.fullmatch(text):
        year = int(match[1]) if match[1] else None
        return _checked(
            ParsedDate("date" if match[3] else "month", year, int(match[2]), int(match[3] or 0))
        )
    words = re.findall(r"[^\W\d_]+(?:[\u0900-\u0dff]+[^\W\d_]*)*", text)
    tags = meaning(" ".join(words)).tags if words else frozenset()
    if "week" in tags or [word.upper() for word in words] in (["W"], ["S"], ["EW"]):
        weekly = unit == "week" or "week" in tags or words[0].upper() == "W"
        return _week(numbers) if weekly else None
    if "day" in tags and len(numbers) == len(words) == 1:
        return ParsedDate("day", None, int(numbers[0]))
    if len(numbers) > 3 or len(words) > 5:
        return None
    named = [month_number(word) for word in words if not _JOINING_WORDS.fullmatch(plain(word))]
    if None in named:
        return None
    if months := [month for month in named if month]:
        if unit == "month" and len(numbers) == 1:  # Jan-20
            return _checked(ParsedDate("month", full_year(numbers[0]), months[-1]))
        return _with_month_name(months[-1], numbers)  # "mar. 3 mars" begins with a weekday
    if len(numbers) == 2 and not words:
        if unit == "week" and max(map(len, numbers)) == 4:
            return _week(numbers)
        if not re.fullmatch(r"\d+(?:[-/]\d+|\.\d+\.)" + (r"|\d+\.\d+" if unit else ""), text):
            return None
    return _numeric(numbers) if words or re.fullmatch(r"[\d\-/. ]+", text) else None


def whole_number(text: str) -> str:
    """Return a number without the ".0" that pandas writes in a column with gaps."""
    return text[:-2] if text.endswith(".0") and text[:-2].isdecimal() else text


def _with_common_year(text: str) -> str:
    for era, offset in _ERAS:
        if found := era.search(text):
            year = offset + (1 if found[1] == "元" else int(found[1]))
            return f"{text[: found.start()]}{year}{text[found.end() :]}"
    return text


def full_year(digits: str) -> int:
    return int(digits) + (0 if len(digits) > 2 else 2000 if int(digits) < 60 else 1900)


def _checked(stamp: ParsedDate) -> ParsedDate | None:
    if stamp.year is not None and stamp.year not in YEARS:
        return None
    if stamp.form == "week":
        return stamp if 1 <= stamp.first <= 53 else None
    if stamp.form == "month":
        return stamp if stamp.year and 1 <= stamp.first <= 12 else None
    month, day = sorted(stamp[2:4]) if stamp.form == "pair" else stamp[2:4]
    return stamp if 1 <= month <= 12 and 1 <= day <= 31 else None


def _bare_number(text: str, unit: Unit) -> ParsedDate | None:
    value = float(text.replace(",", "."))
    if unit and re.fullmatch(r"(19|20)\d{6}", text):
        return _numeric([text[:4], text[4:6], text[6:]])
    if unit == "week" and re.fullmatch(r"\d{1,2}|\d{6}", text):
        return _week([text[:4], text[4:]] if len(text) == 6 else [text])
    if unit == "month" and re.fullmatch(r"(19|20)\d{4}", text):
        return _checked(ParsedDate("month", int(text[:4]), int(text[4:])))
    if unit and 10_000 <= value < 73_000:  # a spreadsheet's serial number
        day = date(1899, 12, 30) + timedelta(int(value))
    elif unit and (1e8 < value < 4e9 or 1e11 < value < 4e12):  # Unix seconds or milliseconds
        day = date(1970, 1, 1) + timedelta(seconds=value if value < 4e9 else value / 1000)
    else:
        is_day = unit == "day" and value.is_integer() and abs(value) < 10_000
        return ParsedDate("day", None, int(value)) if is_day else None
    return ParsedDate("date", day.year, day.month, day.day)


def _week(numbers: list[str]) -> ParsedDate | None:
    years = [int(digits) for digits in numbers if len(digits) == 4]
    others = [int(digits) for digits in numbers if len(digits) != 4]
    if len(years) == 1 and len(others) == 2:  # 2020-W05-3 is a Wednesday
        try:
            day = date.fromisocalendar(years[0], *others)
        except ValueError:
            return None
        return _checked(ParsedDate("date", day.year, day.month, day.day))
    if len(years) > 1 or len(others) != 1:
        return None
    return _checked(ParsedDate("week", years[0] if years else None, others[0]))


def _with_month_name(month: int, numbers: list[str]) -> ParsedDate | None:
    if len(numbers) == 1:
        if len(numbers[0]) == 4:
            return _checked(ParsedDate("month", int(numbers[0]), month))
        return _checked(ParsedDate("date", None, month, int(numbers[0])))
    if len(numbers) != 2:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _checked(ParsedDate("date", full_year(year), month, int(day)))


def _numeric(numbers: list[str]) -> ParsedDate | None:
    sizes, values = [len(digits) for digits in numbers], [int(digits) for digits in numbers]
    if len(numbers) == 3 and sizes[0] == 4:
        return _checked(ParsedDate("date", values[0], values[1], values[2]))
    if len(numbers) == 3 and sizes[2] in (2, 4):
        return _checked(
            ParsedDate("pair", full_year(numbers[2]), values[0], values[1], sizes[2] == 2)
        )
    if len(numbers) == 2 and 4 in sizes:
        return _checked(ParsedDate("month", max(values), min(values)))
    return _checked(ParsedDate("pair", None, values[0], values[1])) if len(numbers) == 2 else None
