"""Turn a column's cells into dates, settling from the whole column what one cell leaves open."""

import re
from calendar import monthrange
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from epiweeks import Week

from flatcurve.core.errors import InputError
from flatcurve.data.reading.date_parsing import ParsedDate
from flatcurve.data.reading.options import DATE_ORDERS, Guess, Question, ReadOptions
from flatcurve.data.reading.tables.table import Column, Table
from flatcurve.data.reading.vocabulary import words_in
from flatcurve.data.series import Dates

DAY_ONE = date(2000, 1, 1)  # where a source has no dates, but only an order or day numbers


@dataclass
class DateResolver:
    table: Table
    column: Column
    stamps: dict[int, ParsedDate]  # by the code of the cell's text
    options: ReadOptions
    guess: Guess
    dated: bool = True
    may_span_years: bool = False

    def dates(self) -> Dates:
        """The date of each of the column's texts, or NaT."""
        forms = {stamp.form for stamp in self.stamps.values()}
        if len(forms - {"pair"} | ({"date"} if "pair" in forms else set())) > 1:
            rare = min(forms, key=lambda f: sum(s.form == f for s in self.stamps.values()))
            code = next(code for code, stamp in self.stamps.items() if stamp.form == rare)
            raise self._refusal(code, "is not the same kind of date as the others")
        if "pair" in forms:
            self._settle_order()
        if forms == {"day"}:
            self.dated = False
        elif any(stamp.year is None for stamp in self.stamps.values()):
            self._settle_years(weeks="week" in forms)
        system = self._week_system() if "week" in forms and self.dated else ""
        dates = np.full(len(self.column.texts), "NaT", dtype="datetime64[D]")
        known: dict[ParsedDate, np.datetime64] = {}
        for code, stamp in self.stamps.items():
            if stamp not in known:
                if (day := _last_day(stamp, system)) is None:
                    raise self._refusal(code, "is not in the calendar")
                known[stamp] = np.datetime64(day)
            dates[code] = known[stamp]
        return dates

    def at(self, code: int) -> str:
        """Return where a text first occurs."""
        if self.table.dates_across:
            return f"{self.table.name}, header"
        return self.table.at(int(np.argmax(self.column.codes == code)))

    def _refusal(self, code: int, fault: str) -> InputError:
        return InputError(f"{self.at(code)}: '{self.column.texts[code]}' {fault}. Correct it.")

    def _settle_order(self) -> None:
        pairs = {code: stamp for code, stamp in self.stamps.items() if stamp.form == "pair"}
        order = self.options.dates or self._evident_order(pairs)
        self.guess.dates = order
        for code, stamp in pairs.items():
            self.stamps[code] = _ordered(stamp, order)
            if _last_day(self.stamps[code]) is None:
                raise self._refusal(code, f"is not a date when read {DATE_ORDERS[order]}")
        # A spreadsheet set to the other order converts the dates that it can, and leaves the rest.
        converted = [s for code, s in self.stamps.items() if code not in pairs]
        if converted and all(stamp.second <= 12 for stamp in converted):
            swapped = [s._replace(first=s.second, second=s.first) for s in converted]
            left = [self.stamps[code] for code in pairs]
            if 2 * _span(swapped + left) < _span(converted + left):
                code = next(code for code in self.stamps if code not in pairs)
                raise InputError(
                    f"{self.at(code)}: some dates are text and others, such as "
                    f"'{self.column.texts[code]}', seem to have had day and month swapped by a "
                    "spreadsheet. Use the original file, or write all the dates in one form."
                )

    def _evident_order(self, pairs: dict[int, ParsedDate]) -> str:
        day_first = next((code for code, stamp in pairs.items() if stamp.first > 12), None)
        month_first = next((code for code, stamp in pairs.items() if stamp.second > 12), None)
        texts = self.column.texts
        if day_first is not None and month_first is not None:
            raise InputError(
                f"{self.at(day_first)} has the day first ('{texts[day_first]}'), but "
                f"{self.at(month_first)} has the month first ('{texts[month_first]}'). Write all "
                "the dates in one order."
            )
        header = self.column.header.lower()
        # The layout that JHU made common has the month first, wherever its reader lives.
        countries = map(self.table.find, ("Country/Region", "Country_Region"))
        jhu_layout = self.table.dates_across and any(countries)
        orders = ["dmy", "mdy"]
        if day_first is not None or re.search(r"(dd|tt|jj)\W?mm(?!\W?dd)", header):
            orders = ["dmy"] if month_first is None else ["mdy"]
        elif month_first is not None or re.search(r"mm\W?dd", header):
            orders = ["mdy"]
        elif jhu_layout or all(stamp.first == stamp.second for stamp in pairs.values()):
            orders = ["mdy" if jhu_layout else "dmy"]
        distinct = set(pairs.values())
        if all(stamp.short_year for stamp in distinct) and not jhu_layout:
            spans = {o: _span([_ordered(s, o) for s in distinct]) for o in (orders[0], "ymd")}
            orders += ["ymd"] * (spans["ymd"] < spans[orders[0]])
        if len(orders) == 1:
            return orders[0]
        code = next((c for c, stamp in pairs.items() if stamp.first != stamp.second), min(pairs))
        readings = {order: _in_words(_ordered(pairs[code], order)) for order in orders}
        raise Question(
            f"{self.at(code)}: the dates can be read in {'two' if len(orders) == 2 else 'three'} "
            f"ways. '{texts[code]}' may be {' or '.join(readings.values())}.",
            "Choose with " + " or ".join(f"--dates {o} ({DATE_ORDERS[o]})" for o in orders) + ".",
            "dates",
            {order: f"{day} ({DATE_ORDERS[order]})" for order, day in readings.items()},
        )

    def _settle_years(self, weeks: bool) -> None:
        """Give the dates years. The series begins after the year's longest stretch without one."""
        lacking = [code for code, stamp in self.stamps.items() if stamp.year is None]
        if len(lacking) < len(self.stamps):
            raise self._refusal(lacking[0], "has no year, although other dates have one")
        days = {
            code: 7 * stamp.first if weeks else 31 * (stamp.first - 1) + stamp.second
            for code, stamp in self.stamps.items()
        }
        ordered = np.unique(list(days.values()))
        gaps = np.diff(ordered, prepend=ordered[-1] - (364 if weeks else 372))
        start = ordered[np.argmax(gaps)]
        if gaps.max() <= 35:  # a whole year, so only the order of the rows can tell
            self.may_span_years = True
            listed = list(days.values())
            start = listed[0] if np.median(np.diff(listed)) > 0 else listed[-1]
        if self.options.year is None:
            if weeks and start == ordered[0]:
                self.dated = False
                return
            raise Question(
                f"{self.at(lacking[0])}: dates such as '{self.column.texts[lacking[0]]}' have no "
                "year.",
                "Give the year of the earliest one, for example --year 2020.",
                "year",
            )
        for code, day in days.items():
            year = self.options.year + int(day < start)
            self.stamps[code] = self.stamps[code]._replace(year=year)

    def _week_system(self) -> str:
        stamps, words = set(self.stamps.values()), self.column.meaning
        if all(stamp.second for stamp in stamps):
            self.guess.note(
                "Each week starts on the weekday that it names, and is dated by its last."
            )
            return "iso"
        systems = ["cdc", "iso"] if words.has("epidemiological") else ["iso", "cdc"]
        if self.options.weeks:
            systems = ["iso" if self.options.weeks == "iso" else "cdc"]
        system = next((s for s in systems if all(_last_day(w, s) for w in stamps)), systems[0])
        self.guess.weeks = "iso" if system == "iso" else "mmwr"
        kind = "ISO weeks, dated by their Sunday"
        if system == "cdc":
            kind = "epidemiological (MMWR) weeks, dated by their Saturday"
        stated = (
            self.options.weeks
            or words.has("epidemiological")
            or "iso" in words_in(self.column.header)
        )
        if stated or all(re.fullmatch(r"\d{4}-?W\d\d", text) for text in self.column.sample):
            self.guess.note(f"Weeks are read as {kind}.")
        else:
            self.guess.note(
                f"Weeks are assumed to be {kind}, since nothing says how they are numbered. If "
                "that is wrong, change the kind of week."
            )
        return system


def month_ends(months: Dates) -> Dates:
    return (months + 1).astype("datetime64[D]") - 1


def _ordered(pair: ParsedDate, order: str) -> ParsedDate:
    if order == "ymd" and pair.short_year and pair.year:
        return ParsedDate("date", 2000 + pair.first, pair.second, pair.year % 100)
    month, day = (pair.second, pair.first) if order == "dmy" else (pair.first, pair.second)
    return ParsedDate("date", pair.year, month, day)


def _last_day(stamp: ParsedDate, week_system: str = "") -> date | None:
    year = stamp.year or 2000  # a leap year, so that 29 February passes until its year is known
    try:
        if stamp.form == "day":
            return DAY_ONE + timedelta(stamp.first - 1)
        if stamp.form == "week" and stamp.second:  # its first week holds the 4th of January
            fourth = date(year, 1, 4)
            last = fourth + timedelta(
                7 * stamp.first - 1 - (fourth.isoweekday() - stamp.second) % 7
            )
            return last if last < date(year + 1, 1, 4) else None
        if stamp.form == "week" and not week_system:
            return DAY_ONE + timedelta(7 * stamp.first - 1)
        if stamp.form == "week":
            return Week(year, stamp.first, week_system).enddate()
        day = monthrange(year, stamp.first)[1] if stamp.form == "month" else stamp.second
        return date(year, stamp.first, day)
    except (ValueError, OverflowError):
        return None


def _span(stamps: list[ParsedDate]) -> float:
    days = [day for stamp in stamps if (day := _last_day(stamp))]
    return (max(days) - min(days)).days if len(days) == len(stamps) else np.inf


def _in_words(stamp: ParsedDate) -> str:
    day = _last_day(stamp)
    return f"{day.day} {day:%B} {stamp.year or ''}".strip() if day else "no date"
