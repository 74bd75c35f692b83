"""What is said of forecasts: many regions' notes, each once, and a trend that seems to disagree."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from flatcurve.core.errors import InputError
from flatcurve.core.measures import Measure
from flatcurve.data.text import counted, quoted
from flatcurve.inference.forecasting.forecast import Forecast
from flatcurve.inference.renewal.now import Situation

MOST_NOTICES = 10
MOST_NAMES = 5
_FEW = 5  # counts, which keep a ratio of small medians near 1
_NOTABLE = 1.5  # the factor by which the present pace must part from the forecast


@dataclass(frozen=True)
class Forecasts:
    """The forecasts of some regions, and the reason for each region that has none."""

    measure: Measure
    made: list[Forecast] = field(default_factory=list)
    failed: dict[str, str] = field(default_factory=dict)

    def leave_out(self, region: str, reason: InputError) -> None:
        self.made[:] = [made for made in self.made if made.region != region]
        self.failed[region] = str(reason)

    def check(self, every: bool) -> None:
        """Refuse if there is no forecast, or if one is missing and not `every` region was asked."""
        reasons = list(dict.fromkeys(self.failed.values()))
        if reasons and not (every and self.made):
            raise InputError(
                "No region can be forecast. " * (every and len(reasons) > 1) + reasons[0]
            )

    def notices(self, every: bool) -> list[str]:
        """The forecasts' notes, after `check`. A region's own notices mostly concern older days."""
        self.check(every)
        notes = [(made.region, note) for made in self.made for note in made.notes]
        if every:
            return [*gathered(notes, len(self.made)), *_left_out(self.failed)]
        return [f"{region}: {note}" for region, note in notes]

    @property
    def about_targets(self) -> list[str]:
        misnamed = f"The values are {self.measure}, though the targets say 'case'."
        return [misnamed] * (self.measure != "cases")


def gathered(notes: Iterable[tuple[str, str]], regions: int) -> Iterator[str]:
    """Each note once, after the regions that it concerns. The commonest come first."""
    concerned: dict[str, list[str]] = {}
    for region, note in notes:
        concerned.setdefault(note, []).append(region)
    ordered = sorted(concerned.items(), key=lambda item: -len(item[1]))
    for note, names in ordered[:MOST_NOTICES]:
        more = f" and {len(names) - MOST_NAMES:,} more" * (len(names) > MOST_NAMES)
        who = "All regions" if len(names) == regions > 1 else ", ".join(names[:MOST_NAMES]) + more
        yield f"{who}: {note}"
    if rest := ordered[MOST_NOTICES:]:
        yield f"{counted(len(rest), 'more note')}. Name a region (--region) to see all of its own."


def _left_out(reasons: Mapping[str, str]) -> Iterator[str]:
    """Notices that name every region without a forecast, and give the first few reasons."""
    for reason in list(reasons.values())[:MOST_NOTICES]:
        yield f"Left out: {reason}"
    if rest := list(reasons)[MOST_NOTICES:]:
        yield f"Also left out: {quoted(rest, len(rest))}. Name one (--region) to see why."


def against_the_trend(today: Situation, made: Forecast) -> str:
    """A remark where the forecast keeps under half of the present pace, and otherwise nothing."""
    weeks = made.weekly.whole_weeks()
    days = today.doubling_time or today.halving_time
    if not days or len(weeks.days_ahead) < 2:
        return ""
    sign = 1 if today.doubling_time else -1
    first, last = weeks.at(0.5)[[0, -1]] + _FEW
    at_this_pace = 2 ** ((weeks.days_ahead[-1] - weeks.days_ahead[0]) / days)
    foreseen = (last / first) ** sign
    if foreseen**2 > at_this_pace or at_this_pace < _NOTABLE * foreseen:
        return ""
    if sign < 0:
        if first < 3 * _FEW:  # there is little left to fall
            return ""
        return (
            "Infections are falling faster than this forecast does. It allows for the fall to "
            "slow. If the present pace holds, counts will lie in the lower part of its bands."
        )
    others = ", and draws on the other regions" * (made.regions > 1)
    return (
        f"Infections are growing faster than this forecast does. It expects waves to slow and "
        f"turn{others}. If the present pace holds, counts will reach the top of its bands, or "
        "pass it."
    )
