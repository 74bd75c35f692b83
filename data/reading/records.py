"""Take the counts out of a table whose roles are known: one for each place, date and measure."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data.places import Place
from data.reading import limits
from data.reading.count_columns import Count
from data.reading.interpret import Roles
from data.reading.kinds import KindEvidence, table_period, weigh
from data.reading.numbers import is_withheld, parse_numbers
from data.reading.options import COUNTS, Guess, Question, ReadOptions
from data.reading.regions import NOT_STATED, row_places
from data.reading.repeats import without_repeats
from data.reading.sums import add_parts
from data.reading.table import Column, Mask, Origin, joint_codes
from data.reading.tally import tally
from data.series import CountKind
from data.text import counted
from flatcurve.errors import InputError
from flatcurve.measures import Measure, accumulates
from flatcurve.values import Floats


@dataclass
class Records:
    """`frame` has the columns origin, place, day (since 1970) and value, which may be NaN."""

    measure: Measure
    counts: CountKind
    frame: pd.DataFrame
    period: int | None
    places: list[Place]
    origins: list[Origin]
    dated: bool
    totals: set[Place]  # places whose own rows are labelled as totals
    itemised: bool = False  # each row is an event, so a place's own rows are never its total
    depth: int | None = None  # the one level of places that the user asked for


class Extraction:
    def __init__(self, roles: Roles, options: ReadOptions, guess: Guess) -> None:
        self.roles, self.table, self.options, self.guess = roles, roles.table, options, guess
        place_codes, self.places, self.totals = row_places(self.table, roles.levels)
        zeros = np.zeros(len(self.table), dtype=np.int8)
        self.rows = pd.DataFrame(
            {
                "origin": self.table.origin_codes,
                "place": place_codes,
                "group": joint_codes(zeros, *(group.labels.codes for group in roles.added)),
                "day": roles.timeline.dates.astype(np.int64),
            }
        )
        self.period = table_period(roles.timeline.dates[roles.usable], roles.timeline.weekly)
        days = np.unique(roles.timeline.dates[roles.usable])
        if len(days) > 1 and (gaps := np.diff(days).astype(int)).max() > 300:
            before, after = days[np.argmax(gaps) :][:2]
            guess.note(f"No date lies between {before} and {after}. Check for a mistyped year.")
        if (NOT_STATED,) in self.places:
            blank = int((roles.usable & (place_codes == self.places.index((NOT_STATED,)))).sum())
            if blank:
                self.guess.note(
                    f"{counted(blank, 'row')} without a region, listed as {NOT_STATED}."
                )

    def records(self) -> list[Records]:
        if self.roles.counts:
            return self._counted()
        self.period = 7 if self.roles.timeline.weekly else 1
        tallies = tally(self.rows, self.roles, self.options, self.guess)
        return [self._pack(measure, "new", frame, True) for measure, frame in tallies.items()]

    def populations(self) -> dict[Place, float]:
        if (column := self.roles.population) is None:
            return {}
        sizes = self.rows.assign(size=parse_numbers(column.texts).values[column.codes])
        sizes = sizes[self.roles.usable & (sizes["size"] > 0)].sort_values("day", kind="stable")
        totals = sizes.groupby(["place", "group"])["size"].first().groupby("place").sum()
        return {self.places[place]: float(size) for place, size in totals.items()}

    def _pack(
        self, measure: Measure, kind: CountKind, frame: pd.DataFrame, itemised: bool
    ) -> Records:
        self.guess.counts[measure] = kind
        chosen = self.table.find(self.options.columns.get("region") or "")
        return Records(
            measure,
            kind,
            frame[["origin", "place", "day", "value"]],
            self.period,
            self.places,
            self.table.origins,
            self.roles.timeline.dated,
            self.totals,
            itemised,
            self.roles.levels.index(chosen) + 1 if chosen else None,
        )

    def _values(self, column: Column, rows: Mask) -> Floats:
        numbers = parse_numbers(column.texts)
        if (bad := rows & column.rows_where(numbers.unreadable)).any():
            row = int(np.argmax(bad))
            raise InputError(
                f"{self.table.at(row)}: '{column.text(row)[:60]}' in column '{column.header}' is "
                "not a count written like the others. Write a plain number, or leave it empty."
            )
        if numbers.thousands_point:
            self.guess.note(
                "Points in numbers are read as marks for thousands, as in 1.000 for 1000."
            )
        if any(is_withheld(column.texts[i]) for i in np.flatnonzero(np.isnan(numbers.values))):
            self.guess.note("Counts that are withheld, such as '<5', are read as missing.")
        values = numbers.values[column.codes]
        if (fractions := rows & (np.nan_to_num(values) % 1 != 0)).any():
            wholes = values[rows & ~fractions & (values > 0)]
            if len(wholes) > 0.2 * rows.sum() and values[fractions].max() < wholes.max() / 20 > 5:
                row = int(np.argmax(fractions))
                raise InputError(
                    f"{self.table.at(row)}: '{column.text(row)}' in column '{column.header}' looks "
                    "like thousands that a spreadsheet took for a fraction. Write counts in full."
                )
            self.guess.note(
                f"'{column.header}' has fractions. Check that it holds counts and not rates."
            )
        return values

    def _frame(self, count: Count) -> pd.DataFrame:
        rows = self.roles.usable if count.rows is None else self.roles.usable & count.rows
        frame = self.rows.assign(value=self._values(count.column, rows))[rows]
        if count.region is None:
            return frame
        self.places.append((count.region,))
        return frame.assign(place=len(self.places) - 1)

    def _counted(self) -> list[Records]:
        limits.check(
            len(self.roles.counts) * len(self.table), 3 * limits.COUNTS, self.table.name, "counts"
        )
        by_measure = defaultdict(list)
        for count in self.roles.counts:
            by_measure[count.measure].append(count)
        frames = {m: pd.concat(map(self._frame, counts)) for m, counts in by_measure.items()}
        frames = {m: frame for m, frame in frames.items() if frame["value"].notna().any()}
        kinds = self._kinds(frames, {measure: by_measure[measure][0] for measure in frames})
        records = []
        for measure, frame in frames.items():
            kind = kinds[measure]
            if kind != "new" and (negative := frame["value"] < 0).any():
                self.guess.note(
                    f"{counted(int(negative.sum()), 'negative value')} of {measure}, from row "
                    f"{self.table.row_numbers[negative.idxmax()]}, read as missing: "
                    f"{COUNTS[kind]} cannot be below zero."
                )
                frame = frame.assign(value=frame["value"].mask(negative.to_numpy()))
            single = without_repeats(frame, kind, self.roles, self.guess)
            itemised = kind == "new" and len(single) < 0.99 * len(frame)
            if self.roles.added:
                single, notice = add_parts(single, ["origin", "place"], "group", kind)
                self.guess.notices += [f"{measure.capitalize()}: {notice}"] if notice else []
            records.append(self._pack(measure, kind, single, itemised))
        return records

    def _evidence(self, frame: pd.DataFrame, in_turns: bool = False) -> KindEvidence:
        """`in_turns` takes each date's first row as one series, its second as another, and on."""
        apart = ["place", "group"] if self.roles.levels else ["origin", "place", "group"]
        if in_turns:
            frame = frame.assign(turn=frame.groupby([*apart, "day"]).cumcount().to_numpy())
            apart.append("turn")
        series = joint_codes(*(frame[name].to_numpy() for name in apart))
        counts = {
            "series": series,
            "date": frame["day"].to_numpy(),
            "value": frame["value"].to_numpy(),
        }
        return weigh(pd.DataFrame(counts))

    def _kinds(
        self, frames: dict[Measure, pd.DataFrame], counts: dict[Measure, Count]
    ) -> dict[Measure, CountKind]:
        kinds: dict[Measure, CountKind] = {}
        given = self.options.counts
        mixed = {count.stated_kind for count in counts.values()} >= {"new", "total"}
        for measure in sorted(frames, key=lambda measure: measure != "cases"):
            stated_kind, label = counts[measure].stated_kind, counts[measure].label
            if not accumulates(measure):
                kinds[measure] = "active"
            elif given in ("new", "total") and not (mixed and stated_kind):
                kinds[measure] = "new" if given == "new" else "total"
            elif stated_kind == "new":
                kinds[measure] = "new"
            else:
                evidence = self._evidence(frames[measure])
                kind = evidence.kind
                if kind == "new" and stated_kind is None:
                    self._check_for_mixed_totals(frames[measure], label)
                # Beside a running total of recoveries, "infected" that rise and fall may be the
                # people who are ill at the time.
                humped = kinds.get("cases") == "new" and counts["cases"].stated_kind is None
                if humped and measure == "recovered" and kind == "total" and evidence.changes > 3:
                    raise self._which_kind(counts["cases"].label, "could be new or current counts")
                if stated_kind == "total":
                    kind = None if kind == "new" and evidence.strong else "total"
                elif (
                    not evidence.strong
                    and "cases" in kinds
                    and (kind is None or counts["cases"].stated_kind is None)
                ):
                    kind = kinds["cases"]
                if kind is None:
                    doubt = (
                        "is headed as a total but often falls"
                        if stated_kind
                        else "could be totals or new counts"
                    )
                    raise self._which_kind(measure if counts[measure].region else label, doubt)
                kinds[measure] = kind
                if stated_kind is None:
                    self._note_kind(measure, kind, evidence)
        return kinds

    def _check_for_mixed_totals(self, frame: pd.DataFrame, label: str) -> None:
        """Several places' totals, with nothing to tell them apart, seem to rise and fall."""
        if frame.duplicated(["origin", "place", "group", "day"]).mean() > 0.3:
            apart = self._evidence(frame, in_turns=True)
            if apart.kind == "total" and apart.strong:
                doubt = "looks like several running totals, with no column that tells them apart"
                raise self._which_kind(label, doubt)

    def _note_kind(self, measure: Measure, kind: CountKind, evidence: KindEvidence) -> None:
        reasons = {"new": "they rise and fall", "total": "they seldom or never fall"}
        reason = f"since {reasons[kind]}" if evidence.kind == kind else "like the cases"
        rival = "of people ill at the time" if kind == "new" else "new each day"
        check = f" If they are {rival}, change the kind of count." * (measure == "cases")
        self.guess.note(f"{measure.capitalize()} are read as {COUNTS[kind]}, {reason}.{check}")

    def _which_kind(self, label: str, doubt: str) -> Question:
        return Question(
            f"{self.table.name}: '{label}' {doubt}. What kind of count is it?",
            "Choose with --counts total, --counts new or --counts active (people ill at the time).",
            "counts",
            {kind: words.capitalize() for kind, words in COUNTS.items()},
        )
