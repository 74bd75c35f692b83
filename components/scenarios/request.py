"""What a scenarios URL asks for, and the comparison that answers it."""

from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import Any, Self

from flatcurve.components import ui
from flatcurve.components.fits.stored import StoredFit
from flatcurve.components.ui import href
from flatcurve.core.errors import InputError
from flatcurve.core.people import parse_capacity
from flatcurve.inference.scenarios.baseline import AnyBaseline, calendar_of, watchable
from flatcurve.inference.scenarios.examples import capacity_under_peak, suggested_start
from flatcurve.inference.scenarios.outcomes import DAYS_AHEAD, MOST_SCENARIOS, Comparison, compare
from flatcurve.inference.scenarios.outlook.capacity import example_capacity
from flatcurve.inference.scenarios.present import PresentBaseline, watched_measures
from flatcurve.inference.scenarios.scenario import SETTINGS, FitCalendar, Scenario, read_scenario
from flatcurve.jobs.baselines import stored_baseline
from flatcurve.jobs.store import Store

FIELDS = ("name", *SETTINGS)
Form = dict[str, str]  # one scenario's fields, as text
LENGTHS = {str(days): f"{days} days" for days in (30, 60, 90, 180, 365)}
_AHEAD_ONCE_OVER = 30


@dataclass(frozen=True)
class ScenarioRequest:
    """Scenarios and their settings, each as the text that the user gave."""

    fit: str
    forms: list[Form]
    days: str
    watch: str
    capacity: str = ""
    scale: str = ""
    hold: str = ""
    end: str = ""  # this and the next are those of Now, where the fit does not imply them
    incomplete_days: str = ""

    @classmethod
    def opening(cls, fit: StoredFit) -> Self:
        """The request in the URL, with examples in place of whatever it leaves out."""
        query, (start, is_over) = fit.query, suggested_start(fit)
        forms = forms_in(query)
        curves = watchable(fit.model)
        if fit.result.present:
            curves = watched_measures(fit.model)
            forms = forms or [new_form(fit, "Your plan", start)]
        if query.get("hold", "") not in ("", "yes"):
            raise InputError(f"hold must be yes, or left out, not '{query['hold'][:20]}'.")
        return cls(
            fit.job.id,
            forms or _examples(fit, start),
            query.get("days", str(_AHEAD_ONCE_OVER if is_over else DAYS_AHEAD)),
            query.get("watch", next(iter(curves))),
            query.get("capacity", ""),
            query.get("scale", ""),
            query.get("hold", "") if fit.result.present else "",
            query.get("end", ""),
            query.get("incomplete-days", ""),
        )

    def query(self) -> dict[str, Any]:
        fields = {
            f"{field}{n}": text
            for n, form in enumerate(self.forms, 1)
            for field, text in form.items()
        }
        for key in ("days", "watch", "capacity", "scale", "hold", "end", "incomplete-days"):
            fields[key] = getattr(self, key.replace("-", "_"))
        return {key: text for key, text in fields.items() if text}

    @property
    def capacity_is_example(self) -> bool:
        return not self.capacity.strip()

    @property
    def capacity_label(self) -> str:
        return "Example capacity" if self.capacity_is_example else "Capacity"

    def address(self) -> str:
        return href(f"/fits/{self.fit}/scenarios", **self.query())

    def days_ahead(self) -> int:
        if not (self.days.isdecimal() and len(self.days) < 6):
            raise InputError(f"The days ahead must be a whole number, not '{self.days[:20]}'.")
        return int(self.days)

    def scenarios(self, calendar: FitCalendar) -> list[Scenario]:
        return [
            read_scenario(
                form["name"].strip() or f"Scenario {n}", {k: form[k] for k in SETTINGS}, calendar
            )
            for n, form in enumerate(self.forms, 1)
        ]

    def baseline(self) -> AnyBaseline:
        queued = Store().get(self.fit).created
        return _baseline(self.fit, queued, bool(self.hold), self.end, self.incomplete_days)

    def comparison(self) -> Comparison:
        baseline = self.baseline()
        scenarios, days = self.scenarios(baseline.calendar), self.days_ahead()
        if not self.capacity_is_example:
            capacity = parse_capacity(self.capacity)
        elif isinstance(baseline, PresentBaseline) and self.watch in baseline.watchable:
            capacity = example_capacity(baseline, self.watch).capacity
        else:
            capacity = capacity_under_peak(compare(baseline, [], days, self.watch))
        return compare(baseline, scenarios, days, self.watch, capacity)


def forms_in(query: ui.Query) -> list[Form]:
    """The scenarios that an address names."""
    return [
        {field: query.get(f"{field}{n}", "") for field in FIELDS}
        for n in range(1, MOST_SCENARIOS + 1)
        if any(f"{field}{n}" in query for field in FIELDS)
    ]


@lru_cache(maxsize=8)
def _baseline(id: str, queued: datetime, hold: bool, end: str, incomplete_days: str) -> AnyBaseline:
    """A stored fit's baseline. `queued` is for the cache, as a fit that runs again keeps its id."""
    if not Store().get(id).finished:
        raise InputError("This fit is running again, or has no result. Open it to see which.")
    return stored_baseline(id, hold, end, incomplete_days)


def new_form(fit: StoredFit, name: str, start: int, **settings: str) -> Form:
    when = calendar_of(fit.result, fit.observations).text(start)
    return dict.fromkeys(FIELDS, "") | {"name": name, "from": when} | settings


def _examples(fit: StoredFit, start: int) -> list[Form]:
    examples = {
        "contact": new_form(fit, "Fewer contacts", start, contacts="-30"),
        "isolation": new_form(fit, "Faster isolation", start, isolation="50"),
    }
    return [examples[lever] for lever in fit.model.levers]
