"""Write a known table in a random dialect, and read it back."""

import csv
import gzip
import io
import random
from datetime import date, timedelta
from itertools import accumulate

import pytest

from flatcurve.core.errors import InputError

REGIONS = ["Île Verte", "Korea, South", "NA", "O'Neill; East", "São João", 'The "Flats"', "Zürich"]
WORDS = [
    ("Date", "Region", "{} cases", "{} deaths", "New", "Total"),
    ("fecha", "provincia", "casos {}", "muertes {}", "nuevos", "acumulados"),
    ("Datum", "Landkreis", "Fälle ({})", "Todesfälle ({})", "neu", "kumuliert"),
    ("DATE", "PAYS", "CAS_{}", "DÉCÈS_{}", "NOUVEAUX", "CUMULÉS"),
]
DATES = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%y",
    "%d.%m.%Y",
    "%d %b %Y",
    "%B %d, %Y",
    "%Y-%m-%dT08:15:00Z",
]


def known_table(rng):
    kind, step = rng.choice(["new", "total"]), rng.choice([1, 1, 7])
    first = date(2019, 1, 1) + timedelta(rng.randrange(1500))
    days = [first + timedelta(step * i) for i in range(rng.randint(20, 30))]
    table = {}
    for region in rng.sample(REGIONS, rng.randint(2, 4)):
        for measure in ("cases", "deaths"):
            values = [rng.randint(1, 3000) for _ in days]
            values = accumulate(values) if kind == "total" else values
            cells = zip(days, values, strict=True)
            table[region, measure, kind] = {day: v for day, v in cells if rng.random() > 0.05}
    return table, days, kind


def written(rng, table, days, kind):
    when, where, cases, deaths, new, total = rng.choice(WORDS)
    said = new if kind == "new" else total
    headers = {"cases": cases.format(said), "deaths": deaths.format(said)}
    form, mark, blank = (
        rng.choice(DATES),
        rng.choice(["", ",", ".", "\xa0"]),
        rng.choice(["", "NA", "-"]),
    )
    regions = list(dict.fromkeys(region for region, *_ in table))

    def cell(region, measure, day):
        value = table[region, measure, kind].get(day)
        return blank if value is None else f"{value:,}".replace(",", mark)

    def sheets(layout):
        if layout == "long":
            rows = [
                [f"{d:{form}}", r, *(cell(r, m, d) for m in headers)] for r in regions for d in days
            ]
            order = rng.sample(range(4), 4)
            whole = [[when, where, *headers.values()], *rows]
            return {"data": [[row[i] for i in order] for row in whole]}
        if layout == "labelled":
            rows = [
                [f"{d:{form}}", r, h, cell(r, m, d)]
                for r in regions
                for d in days
                for m, h in headers.items()
            ]
            return {"data": [[when, where, "indicator", "value"], *rows]}
        if layout == "dates across":
            header = [where, *(f"{d:{form}}" for d in days)]
            return {
                h: [header, *([r, *(cell(r, m, d) for d in days)] for r in regions)]
                for m, h in headers.items()
            }
        return {
            h: [
                [when, *regions],
                *([f"{d:{form}}", *(cell(r, m, d) for r in regions)] for d in days),
            ]
            for m, h in headers.items()
        }

    files = {}
    for name, (header, *rows) in sheets(
        rng.choice(["long", "labelled", "dates across", "regions across"])
    ).items():
        rng.shuffle(rows)
        rows.insert(rng.randrange(len(rows)), [])
        above = rng.choice([[], [["Weekly bulletin"], []], [["# exported 2024-01-31"]]])
        below = rng.choice([[], [[], ["Source: the ministry"]]])
        text = io.StringIO()
        csv.writer(
            text,
            delimiter=rng.choice(",;\t|"),
            lineterminator=rng.choice(["\n", "\r\n", "\r"]),
            quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        ).writerows([*above, header, *rows, *below])
        content = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
        files[f"{name}.csv"] = gzip.compress(content) if rng.random() < 0.1 else content
    return files


@pytest.mark.parametrize("seed", range(80))
def test_a_table_survives_any_dialect(read, reported, seed):
    rng = random.Random(seed)
    table, days, kind = known_table(rng)
    expected = {key: {str(day): v for day, v in values.items()} for key, values in table.items()}
    assert reported(read(written(rng, table, days, kind))) == expected


@pytest.mark.parametrize("seed", range(40))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(read, seed):
    rng = random.Random(seed)
    name, content = next(iter(written(rng, *known_table(rng)).items()))
    content = bytearray(content[: rng.choice([60, 200, 5000])])
    for _ in range(rng.randint(1, 8)):
        content[rng.randrange(len(content))] = rng.choice(b',;\t\n"0-9/ #\xff')
    try:
        dataset = read({name: bytes(content)})
    except InputError as refusal:
        assert name in str(refusal)
    else:
        assert all(one.series for one in dataset.select(dataset.region_names))
