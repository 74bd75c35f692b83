"""Parquet and JSON."""

import base64
import gzip
import io
import json
import subprocess
import sys
import zipfile

import duckdb
import pytest

from flatcurve.core.errors import InputError
from flatcurve.data.reading.files import sources
from tests.data.invented import NEW, cases, day, march

RECORDS = [{"date": f"2020-03-{13 + i}", "cases": n} for i, n in enumerate((4, 9, 2))]
ROWS = "FROM (VALUES (DATE '2020-03-13', 4), ('2020-03-14', 9), ('2020-03-15', 2)) rows(d, n)"


@pytest.fixture(autouse=True)
def unconfined(monkeypatch):
    """A process for each file would take most of the time, and `test_confinement.py` has those."""
    monkeypatch.setattr(sources, "confined", lambda name, size, unpack, *rest: unpack(*rest))


@pytest.fixture
def parquet(tmp_path):
    def write(query, codec="zstd"):
        path = tmp_path / "file.parquet"
        with duckdb.connect() as database:
            database.sql(f"COPY ({query}) TO '{path}' (COMPRESSION {codec})")
        return path.read_bytes()

    return write


@pytest.mark.parametrize("codec", ["uncompressed", "snappy", "gzip", "zstd", "brotli", "lz4"])
def test_parquet_in_each_compression(read, reported, parquet, codec):
    assert reported(read(parquet(f"SELECT d AS date, n AS cases {ROWS}", codec))) == NEW


@pytest.mark.parametrize("when", ["TIMESTAMP", "TIMESTAMP_NS", "TIMESTAMPTZ", "VARCHAR"])
@pytest.mark.parametrize("count", ["TINYINT", "UBIGINT", "FLOAT", "DECIMAL(9, 3)", "VARCHAR"])
def test_parquet_types(read, reported, parquet, when, count):
    when = "(d || ' 00:00:00+00')::TIMESTAMPTZ" if when == "TIMESTAMPTZ" else f"d::{when}"
    query = f"SELECT {when} AS date, n::{count} AS cases, [n, n] AS notes, {{a: n}} AS link {ROWS}"
    assert reported(read(parquet(query))) == NEW


def test_parquet_nulls_are_missing_and_names_stay_text(read, parquet, reported):
    query = f"""SELECT d AS date, nullif(n, 9) AS "new cases", 1.234 AS "x""; DROP" {ROWS}"""
    dataset = read(parquet(query))
    assert reported(dataset) == {("file", "cases", "new"): march(4, None, 2)}
    assert dataset.columns[-1].header == 'x"; DROP'


@pytest.mark.parametrize(
    ("query", "limit"),
    [
        ("SELECT 1 AS cases FROM range(2000001)", "2,000,000 rows"),
        (f"SELECT {', '.join(f'1 AS c{i}' for i in range(31))} FROM range(1000000)", "cells"),
        ("SELECT repeat('a', 10000) AS note FROM range(30000)", "200 MB once unpacked"),
    ],
    ids=["rows", "cells", "one long text in every row"],
)
def test_a_small_parquet_file_that_unpacks_to_too_much(read, parquet, query, limit):
    content = parquet(query)
    assert len(content) < 200_000
    with pytest.raises(InputError, match=limit):
        read(content)


def test_damaged_parquet(read, parquet):
    content = parquet(f"SELECT d AS date, n AS cases {ROWS}")
    for damaged in (content[:-20], content[:4] + bytes(60) + content[64:]):
        with pytest.raises(InputError, match="cannot be opened as Parquet"):
            read(damaged)


def test_the_parquet_library_loads_only_for_parquet():
    code = (
        "import sys; from flatcurve.data.reader import *; import app;"
        "read_files([Source('a.csv', b'4\\n9\\n2')]); sys.exit('duckdb' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], timeout=300).returncode == 0


JSON = {
    "a list": json.dumps(RECORDS),
    "indented, with a byte-order mark": "\ufeff" + json.dumps(RECORDS, indent=2),
    "one to a line": "\n".join(map(json.dumps, RECORDS)),
    "inside an object": json.dumps({"result": 1, "epidata": RECORDS, "paging": {"next": None}}),
    "keys in any order": json.dumps([RECORDS[0], dict(reversed(RECORDS[1].items())), RECORDS[2]]),
    "keys that come late": json.dumps([*RECORDS[:2], RECORDS[2] | {"notes": ["a"], "ok": True}]),
    "nested": json.dumps([{"date": r["date"], "new": {"cases": r["cases"]}} for r in RECORDS]),
    "numbers as text": json.dumps([r | {"cases": str(r["cases"])} for r in RECORDS]),
    "nulls": json.dumps([*RECORDS, {"date": "2020-03-16", "cases": None}]),
    "milliseconds": json.dumps(
        [r | {"date": 1584057600000 + 86400000 * i} for i, r in enumerate(RECORDS)]
    ),
}


@pytest.mark.parametrize("text", JSON.values(), ids=JSON)
def test_json_records(read, reported, text):
    assert reported(read({"file.json": text})) == NEW


def test_a_decimal_in_json_is_never_thousands(read):
    text = json.dumps([{"date": "2020-03-13", "new cases": 1.234}])
    assert read(text).select([])[0].series["cases"].new.tolist() == [1.234]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps(RECORDS)[:-9], "cut short"),
        (json.dumps(RECORDS) + "]", "cut short or mistyped"),
        (json.dumps([*RECORDS, 5]), "not a list of records"),
        ("[]", "not a list of records"),
        ("[[1, 2], [3, 4]]", "not a list of records"),
        ('[{"a":' * 5000, "nested too deeply"),
        (gzip.compress(b"[" + b'{"cases":1},' * 2_000_001 + b"{}]"), "2,000,000 rows"),
        (gzip.compress(b"[" + b"{}," * 2_000_001 + b"{}]"), "2,000,000 rows"),
        ("[" + "{}," * 200_000 + "{}]", "is empty"),
    ],
    ids=range(9),
)
def test_json_that_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_an_archives_json_is_read_only_if_it_has_no_other_table(read, parquet):
    def zipped(**members):
        with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
            for suffix, member in members.items():
                archive.writestr(f"file.{suffix}", member)
        return read({"a.zip": content.getvalue()}).select([])[0].series["cases"].new.tolist()

    assert zipped(json=json.dumps(RECORDS)) == [4, 9, 2]
    assert zipped(parquet=parquet(f"SELECT d AS date, n AS cases {ROWS}")) == [4, 9, 2]
    assert zipped(json='{"title": "notes"}', csv="date,new cases\n2020-03-13,7") == [7]


def test_times_are_dated_in_the_zone_that_arrow_names(read, reported, tmp_path):
    schema = base64.b64encode(b"\x0d\0\0\0Europe/Berlin\0").decode()
    query = f"SELECT (d || ' 00:00:00+01')::TIMESTAMPTZ AS date, n AS cases {ROWS}"
    options = f"(KV_METADATA {{'ARROW:schema': '{schema}'}})"
    with duckdb.connect() as database:
        database.sql(f"COPY ({query}) TO '{tmp_path / 'a.parquet'}' {options}")
    assert reported(read((tmp_path / "a.parquet").read_bytes())) == NEW


@pytest.mark.parametrize("form", ["a list", "one to a line", "inside an object"])
def test_long_json_whose_texts_look_like_joints_between_records(read, form):
    notes = ["", '"},{"' * 30, [{"a": 1}, {"b": 2}] * 10]
    records = [
        {"date": str(day(i)), "new cases": i % 97, "notes": notes[i // 3000]} for i in range(9000)
    ]
    text = {
        "a list": json.dumps(records),
        "one to a line": "\n".join(map(json.dumps, records)),
        "inside an object": json.dumps({"rows": records, "links": [{"url": "a"}, {"url": "b"}]}),
    }[form]
    assert list(cases(read(text)).values()) == [i % 97 for i in range(9000)]
