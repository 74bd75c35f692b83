"""Take the counts out of a table whose roles are known: one for each place, date and measure."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data.observations import Measure
from data.places import Place
from data.reading import limits
from data.reading.dates import seconds_into_day
from data.reading.interpret import Roles
from data.reading.kinds import Evidence, table_period, weigh
from data.reading.measures import Count
from data.reading.numbers import is_withheld, parse_numbers
from data.reading.options import COUNTS, Guess, Question, ReadOptions
from data.reading.regions import NOT_STATED, row_places
from data.reading.sums import add_parts
from data.reading.table import Column, Mask, Origin, joint_codes
from data.reading.timeline import date_columns, read_dates
from data.series import CountKind
from data.text import counted
from flatcurve.errors import InputError
from flatcurve.values import Floats

KEY = ["origin", "place", "group", "day"]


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
        if (NOT_STATED,) in self.places:
            blank = int((roles.usable & (place_codes == self.places.index((NOT_STATED,)))).sum())
            if blank:
                self.note(f"{counted(blank, 'row')} without a region, listed as {NOT_STATED}.")

    def note(self, notice: str) -> None:
        """Each measure may find the same thing, in a slightly different number of rows."""
        if notice.lstrip("0123456789,") not in (
            n.lstrip("0123456789,") for n in self.guess.notices
        ):
            self.guess.notices.append(notice)

    def records(self) -> list[Records]:
        return self._counted() if self.roles.counts else self._listed()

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
            self.note("Points in numbers are read as marks for thousands, as in 1.000 for 1000.")
        if any(is_withheld(column.texts[i]) for i in np.flatnonzero(np.isnan(numbers.values))):
            self.note("Counts that are withheld, such as '<5', are read as missing.")
        values = numbers.values[column.codes]
        if (np.nan_to_num(values[rows]) % 1).any():
            self.note(f"'{column.header}' has fractions. Check that it holds counts and not rates.")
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
                self.note(
                    f"{counted(int(negative.sum()), 'negative value')} of {measure}, from row "
                    f"{self.table.row_numbers[negative.idxmax()]}, read as missing: "
                    f"{COUNTS[kind]} cannot be below zero."
                )
                frame = frame.assign(value=frame["value"].mask(negative.to_numpy()))
            single = self._without_repeats(frame, kind)
            itemised = kind == "new" and len(single) < 0.99 * len(frame)
            if self.roles.added:
                single, notice = add_parts(single, ["origin", "place"], "group", kind)
                self.guess.notices += [f"{measure.capitalize()}: {notice}"] if notice else []
            records.append(self._pack(measure, kind, single, itemised))
        return records

    def _evidence(self, frame: pd.DataFrame) -> Evidence:
        apart = ["place", "group"] if self.roles.levels else ["origin", "place", "group"]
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
        mixed = {count.said for count in counts.values()} >= {"new", "total"}
        for measure in sorted(frames, key=lambda measure: measure != "cases"):
            said, label = counts[measure].said, counts[measure].label
            if measure == "active":
                kinds[measure] = "active"
            elif given in ("new", "total") and not (mixed and said):
                kinds[measure] = "new" if given == "new" else "total"
            elif said == "new":
                kinds[measure] = "new"
            else:
                evidence = self._evidence(frames[measure])
                kind = evidence.kind
                if said == "total":
                    kind = None if kind == "new" and evidence.strong else "total"
                elif (
                    not evidence.strong
                    and "cases" in kinds
                    and (kind is None or counts["cases"].said is None)
                ):
                    kind = kinds["cases"]
                if kind is None:
                    raise self._which_kind(
                        label if counts[measure].region is None else measure, said
                    )
                kinds[measure] = kind
                if said is None:
                    self._note_kind(measure, kind, evidence)
        return kinds

    def _note_kind(self, measure: Measure, kind: CountKind, evidence: Evidence) -> None:
        reasons = {"new": "they rise and fall", "total": "they seldom or never fall"}
        reason = f"since {reasons[kind]}" if evidence.kind == kind else "like the cases"
        rival = "of people ill at the time" if kind == "new" else "new each day"
        check = f" If they are {rival}, change the kind of count." * (measure == "cases")
        self.note(f"{measure.capitalize()} are read as {COUNTS[kind]}, {reason}.{check}")

    def _which_kind(self, label: str, said: CountKind | None) -> Question:
        doubt = "is headed as a total but often falls" if said else "could be totals or new counts"
        return Question(
            f"{self.table.name}: '{label}' {doubt}. What kind of count is it?",
            "Choose with --counts total, --counts new or --counts active (people ill at the time).",
            "counts",
            {kind: words.capitalize() for kind, words in COUNTS.items()},
        )

    def _without_repeats(self, frame: pd.DataFrame, kind: CountKind) -> pd.DataFrame:
        if not frame.duplicated(KEY).any():
            return frame
        frame = frame[~(frame.duplicated(KEY, keep=False) & frame["value"].isna()).to_numpy()]
        repeats = frame.duplicated(KEY)
        if not repeats.any():
            return frame
        row, timeline = int(repeats.idxmax()), self.roles.timeline
        where = f"{counted(int(repeats.sum()), 'row')}, from row {self.table.row_numbers[row]},"
        if timeline.may_span_years:
            raise InputError(
                f"{self.table.at(row)}: a date comes round again, so the table seems to cover more "
                "than a year. Add the year to the dates."
            )
        same_values = frame.duplicated([*KEY, "value"]).sum() == repeats.sum()
        copies = joint_codes(*(column.codes for column in self.table.columns))[frame.index]
        all_copies = pd.Series(copies).duplicated().sum() >= repeats.sum() and same_values
        if (kind != "new" and same_values) or (
            all_copies and repeats.sum() > 2 and frame["value"].max() > 1
        ):
            self.note(f"{where} repeat an earlier row and are counted once.")
            return frame[~repeats.to_numpy()]
        if kind == "new":
            self.note(f"{where} have the date and region of an earlier row, and are added to it.")
            return frame.groupby(KEY, as_index=False)["value"].sum()
        if timeline.column is not None:
            times = np.array(list(map(seconds_into_day, timeline.column.texts)))
            frame = frame.assign(time=times[timeline.column.codes[frame.index]])
            frame = frame.drop_duplicates([*KEY, "time", "value"])
            if not (repeats := frame.duplicated([*KEY, "time"])).any():
                self.note("Where a date has several reports, the latest is used.")
                return frame.sort_values("time", kind="stable").drop_duplicates(KEY, keep="last")
        row = int(repeats.idxmax())
        raise Question(
            f"{self.table.at(row)}: an earlier row gives another value for the same region on "
            f"{timeline.dates[row]}, and {COUNTS[kind]} cannot be added up. Remove one of them, "
            "or choose the column that tells them apart as the region or a filter.",
            "The options are --column region=HEADER, --where HEADER=VALUE and --counts new.",
        )

    def _listed(self) -> list[Records]:
        """Count a line list's rows by date. It lists every case, so a day without one is a zero."""
        timeline = self.roles.timeline
        self.period = 7 if timeline.weekly else 1
        events: dict[Measure, pd.DataFrame] = {"cases": self.rows[self.roles.usable]}
        if events["cases"].empty:
            raise InputError(f"{self.table.name} has no row with a date.")
        self.note(f"Each row is counted as one case, on its '{timeline.parts[-1].header}'.")
        for column in date_columns(self.table):
            measure = column.meaning.measure
            if (
                measure in ("deaths", "recovered")
                and column not in timeline.parts
                and timeline.dated
            ):
                if measure in events or self.options.columns.get(measure) == "":
                    continue
                alike = ReadOptions(
                    dates=self.guess.dates or self.options.dates, year=self.options.year
                )
                dates = read_dates(self.table, column, [column], "date", alike, Guess("")).dates
                events[measure] = self.rows.assign(day=dates.astype(np.int64))[~np.isnat(dates)]
                self.guess.columns[measure] = [column.header]
                self.note(f"{measure.capitalize()} are counted by '{column.header}'.")
        days = np.unique(events["cases"]["day"])
        if len(days) > 1 and np.diff(days).max() > 300:
            ends = days[np.argmax(np.diff(days)) :][:2].astype("datetime64[D]")
            self.note(f"No case lies between {ends[0]} and {ends[1]}. Check for a mistyped year.")
        last = max(int(frame["day"].max()) for frame in events.values())
        records = []
        for measure, frame in events.items():
            step = self.period if measure == "cases" else 1
            firsts = pd.concat([events["cases"], frame]).groupby(["origin", "place"])["day"].min()
            if self.roles.levels:
                frame, firsts = frame.assign(origin=0), firsts.groupby("place").min()
                firsts.index = pd.MultiIndex.from_product(
                    [[0], firsts.index], names=["origin", "place"]
                )
            elif len(self.table.origins) > 1:
                frame, firsts = frame.assign(origin=0), firsts.iloc[:1].clip(upper=firsts.min())
            sizes = ((last - firsts) // step + 1).to_numpy()
            limits.check(int(sizes.sum()), limits.COUNTS, self.table.name, "counts")
            every = firsts.repeat(sizes).reset_index()
            every["day"] += step * every.groupby(["origin", "place"]).cumcount()
            tally = frame.groupby(["origin", "place", "day"]).size().rename("value").reset_index()
            every = every.merge(tally, how="left").fillna({"value": 0}).astype({"value": float})
            records.append(self._pack(measure, "new", every, itemised=True))
        return records
