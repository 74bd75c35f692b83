"""A named change to a fitted outbreak, and how one is read from a user's text."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from flatcurve.core.errors import InputError, unknown
from flatcurve.inference.wording import day_in_words
from flatcurve.models.change import Change
from flatcurve.models.model import Model

CONTACTS = (-100, 200)  # per cent
ISOLATION = (0, 75)
LONGEST_NAME = 60
_LATEST_DAY = 36_500
SETTINGS = ("contacts", "isolation", "from", "until")


@dataclass(frozen=True)
class FitCalendar:
    """A fit's days, counted from its first. Data without dates go by these numbers alone."""

    day_zero: date
    last_day: int  # of the fitted counts
    dated: bool
    left_out: int = 0  # later days, whose counts were too incomplete to fit

    @property
    def today(self) -> int:
        """The day of the last count. Nobody can act sooner, even if that count was left out."""
        return self.last_day + self.left_out

    def text(self, day: float) -> str:
        return str(self.day_zero + timedelta(round(day)) if self.dated else round(day))

    def in_words(self, day: float) -> str:
        return day_in_words(self.day_zero, day, self.dated)

    def read(self, text: str) -> int:
        try:
            day = (date.fromisoformat(text) - self.day_zero).days if self.dated else int(text)
        except ValueError:
            kind = "a date" if self.dated else "a day number"
            raise InputError(
                f"'{text[:40]}' is not {kind}. Write it like {self.text(self.last_day)}."
            ) from None
        if day > _LATEST_DAY:
            raise InputError(f"{text[:40]} is too far ahead. Leave the end blank for no end.")
        if day < 0:
            raise InputError(f"{text} is before the fit's first day, {self.text(0)}.")
        return day


@dataclass(frozen=True)
class Scenario:
    name: str
    contacts: float = 0  # the change in per cent, so -30 is a cut
    isolation: float = 0  # the per cent taken off the time that a case stays at large
    start: int = 0
    end: int | None = None  # the day on which things go back to the baseline's rates

    def __post_init__(self) -> None:
        if not 0 < len(self.name.strip()) <= LONGEST_NAME:
            raise InputError(f"A scenario needs a name of 1 to {LONGEST_NAME} characters.")
        for setting, (low, high) in {"contacts": CONTACTS, "isolation": ISOLATION}.items():
            if not low <= (value := getattr(self, setting)) <= high:
                raise InputError(f"{setting} must lie between {low} and {high}, not {value:g}.")
        if self.end is not None and self.end <= self.start:
            raise InputError("The change must end after it starts.")

    @property
    def changes(self) -> tuple[Change, ...]:
        end = math.inf if self.end is None else self.end
        return (
            Change("contact", 1 + self.contacts / 100, self.start, end),
            Change("isolation", 1 / (1 - self.isolation / 100), self.start, end),
        )

    def in_words(self, calendar: FitCalendar) -> str:
        parts = []
        if self.contacts:
            direction = "more" if self.contacts > 0 else "fewer"
            parts.append(f"{abs(self.contacts):g}% {direction} contacts")
        if self.isolation:
            parts.append(f"{self.isolation:g}% less time to isolation")
        if not parts:
            return "no change"
        return f"{' and '.join(parts)} {self.days_in_words(calendar)}"

    def days_in_words(self, calendar: FitCalendar) -> str:
        until = "on" if self.end is None else f"until {calendar.in_words(self.end)}"
        return f"from {calendar.in_words(self.start)} {until}"


def check_levers(model: Model, changes: Sequence[Change]) -> None:
    for change in changes:
        if change.factor != 1 and change.lever not in model.levers:
            raise InputError(
                f'The model {model.name} has no transition with lever = "{change.lever}", so '
                "a scenario cannot change that."
            )


def read_scenario(name: str, settings: Mapping[str, str], calendar: FitCalendar) -> Scenario:
    """A blank setting takes its default: no change, from the last count on."""
    given = {key: text.strip() for key, text in settings.items() if text.strip()}
    try:
        for key in settings:
            if key not in SETTINGS:
                raise unknown("setting", key, SETTINGS)
        return Scenario(
            name.strip(),
            read_number("contacts", given.get("contacts", "0").removesuffix("%")),
            read_number("isolation", given.get("isolation", "0").removesuffix("%")),
            calendar.read(given["from"]) if "from" in given else calendar.today,
            calendar.read(given["until"]) if "until" in given else None,
        )
    except InputError as error:
        raise InputError(f"Scenario '{name[:LONGEST_NAME]}': {error}") from error


def read_number(what: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{what} must be a plain number, not '{text[:40]}'.") from None
