"""Settle whether each of a table's measures is a running total, a new count or a current one."""

from dataclasses import dataclass

import pandas as pd

from flatcurve.core.measures import accumulates
from flatcurve.data.reading.columns.counts import Count
from flatcurve.data.reading.options import COUNTS, Guess, Question, ReadOptions
from flatcurve.data.reading.roles import Roles
from flatcurve.data.reading.series.kind_evidence import kind_evidence, kind_if_rising
from flatcurve.data.reading.tables.table import joint_codes
from flatcurve.data.reading.vocabulary import meaning, words_in
from flatcurve.data.series import CountKind


@dataclass
class KindChooser:
    """The chooser of each measure's kind of count. Cases go first, and unclear ones follow."""

    roles: Roles
    options: ReadOptions
    guess: Guess
    by_period: bool  # whether the counts are weekly or monthly
    mixed: bool  # whether some headers say "new" and others "total"
    cases: tuple[Count, CountKind] | None = None

    def kind_of(self, count: Count, frame: pd.DataFrame) -> CountKind:
        given, kind = self.options.counts, count.stated_kind
        if not accumulates(count.measure):
            kind = "active"
        elif given in ("new", "total") and not (self.mixed and kind):
            kind = "new" if given == "new" else "total"
        elif kind != "new":
            kind = self._by_numbers(count, frame)
        if count.measure == "cases":
            self.cases = count, kind
        return kind

    def _by_numbers(self, count: Count, frame: pd.DataFrame) -> CountKind:
        label = count.measure if count.region else count.label
        evidence = kind_evidence(self._series(frame))
        # "Total admissions" and "ILI total" may be sums over ages or hospitals, not over time.
        of_groups = count.measure == "admissions" or "ili" in words_in(count.label)
        of_groups &= not meaning(count.label).has("cumulative")
        if count.stated_kind == "total" and not of_groups:
            if evidence.kind == "new" and (evidence.strong or self.by_period):
                raise self._which_kind(label, "is headed as a total but often falls")
            return "total"
        kind, reason = evidence.kind, "since they seldom or never fall"
        if kind == "new":
            self._check_for_mixed_totals(frame, count.label)
            reason = "since they rise and fall"
        cases, like = self.cases or (None, None)
        unsure = cases is not None and cases.stated_kind is None
        # Beside a running total of recoveries, "infected" that rise and fall may be the people who
        # are ill at the time.
        humped = unsure and like == "new" and count.measure == "recovered"
        if cases and humped and kind == "total" and evidence.changes > 3 and not self.by_period:
            raise self._which_kind(cases.label, "could be new or current counts")
        if like and not evidence.strong and (kind is None or unsure):
            kind, reason = like, reason if like == kind else "like the cases"
        elif kind != "new" and like != "total" and self._usually_new(count):
            kind = kind_if_rising(self._series(frame)) if kind else "new"
            kind = kind or ("new" if self.roles.versions else None)  # as the hubs' counts are
            if kind == "new":
                reason = "as such counts usually are, though these seldom or never fall"
        elif kind == "total" and not (like or evidence.strong) and self._may_be_log(frame):
            kind, reason = None if evidence.changes else "new", "as in a log of cases"
        if kind is None:
            raise self._which_kind(label, "could be totals or new counts")
        rival = (
            "of people ill at the time" if reason.endswith("rise and fall") else "running totals"
        )
        rival = "new at each date" if kind == "total" else rival
        lead = count.measure == "cases" or (cases is None and "usually" in reason)
        check = f" If they are {rival}, change the kind of count." * lead
        self.guess.note(
            f"{count.measure.capitalize()} are read as {COUNTS[kind]}, {reason}.{check}"
        )
        return kind

    def _may_be_log(self, frame: pd.DataFrame) -> bool:
        """Whether these are a few small counts on scattered dates, which may rise by chance."""
        steps = frame["day"].drop_duplicates().sort_values().diff().dropna()
        return bool(frame["value"].between(1, 10).all() and steps.nunique() > 1)

    def _usually_new(self, count: Count) -> bool:
        origin = self.roles.table.origins[0]
        titled = any(
            meaning(n).has("cumulative") for n in (origin.stem, origin.sheet, origin.title)
        )
        by_custom = count.measure in ("admissions", "imported") or meaning(count.label).has("local")
        return not titled and (self.by_period or by_custom)

    def _series(self, frame: pd.DataFrame, in_turns: bool = False) -> pd.DataFrame:
        """Return series, date and value. `in_turns` takes each date's nth row as the nth series."""
        apart = ["place", "group"] if self.roles.levels else ["origin", "place", "group"]
        if in_turns:
            frame = frame.assign(turn=frame.groupby([*apart, "day"]).cumcount().to_numpy())
            apart.append("turn")
        series = joint_codes(*(frame[name].to_numpy() for name in apart))
        days, values = frame["day"].to_numpy(), frame["value"].to_numpy()
        return pd.DataFrame({"series": series, "date": days, "value": values})

    def _check_for_mixed_totals(self, frame: pd.DataFrame, label: str) -> None:
        """Refuse several places' totals with nothing to tell them apart, which seem to fall."""
        if frame.duplicated(["origin", "place", "group", "day"]).mean() > 0.3:
            apart = kind_evidence(self._series(frame, in_turns=True))
            if apart.kind == "total" and apart.strong:
                doubt = "looks like several running totals, with no column that tells them apart"
                raise self._which_kind(label, doubt)

    def _which_kind(self, label: str, doubt: str) -> Question:
        return Question(
            f"{self.roles.table.name}: '{label}' {doubt}. What kind of count is it?",
            "Choose with --counts total, --counts new or --counts active (people ill at the time).",
            "counts",
            {kind: words.capitalize() for kind, words in COUNTS.items()},
        )
