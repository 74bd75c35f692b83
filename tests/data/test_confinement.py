"""Small files that unpack to too much."""

import gzip
import io
import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import xlwt

from flatcurve.core.errors import InputError
from flatcurve.data.contacts import read_contacts
from flatcurve.data.drafts import save_draft
from flatcurve.data.reading import limits
from flatcurve.data.reading.files.confinement import confined
from flatcurve.data.reading.files.sources import Source, read_grids

INPUTS = Path(__file__).parent / "inputs"
_PEAK = """
import resource, sys
from flatcurve.data.reader import read_files
try:
    read_files(sys.argv[1:])
except ValueError as refusal:
    print(refusal)
print(sum(resource.getrusage(who).ru_maxrss for who in (0, resource.RUSAGE_CHILDREN)) // 1000)
"""


def far_off_xls():
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    sheet.write(0, 0, 1)
    sheet.write(65_535, 255, 1)
    book.save(content)
    return content.getvalue()


def nested():
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("a.gz", gzip.compress((INPUTS / "repeated-cells.ods").read_bytes()))
    return content.getvalue()


OTHERS = {
    "far-off.xls": far_off_xls,
    "nested.zip": nested,
    "long-row.csv.gz": lambda: gzip.compress(b"a,b\n" + b"ab," * 3_000_000),
    "long-keys.json": lambda: json.dumps([{"k" * 50_000: dict.fromkeys(range(9000))}]).encode(),
}


@pytest.mark.skipif(sys.platform != "linux", reason="macOS enforces no cap on memory")
@pytest.mark.parametrize(
    "name", ["repeated-cells.ods", "long-shared-text.xlsx", "long-list-in-a-field.json.gz"]
)
def test_gigabytes_are_refused_within_500_mb(name):
    # A new process inherits its parent's peak, so the shell forks one more.
    command = ["sh", "-c", 'ulimit -d 2500000; "$@"; true', "sh", sys.executable, "-c", _PEAK]
    done = subprocess.run([*command, INPUTS / name], capture_output=True, text=True, timeout=300)
    refusal, megabytes = done.stdout.splitlines()
    assert refusal.startswith(f"Unpacking {name} needs over 330 MB")
    assert int(megabytes) < 500


@pytest.mark.parametrize(
    ("name", "take"),
    list(zip(OTHERS, [read_grids, save_draft, read_contacts, read_grids], strict=True)),
)
def test_every_format_and_way_in_is_confined(monkeypatch, name, take):
    monkeypatch.setattr(limits, "unpacking_memory", lambda size: 150_000_000)
    with pytest.raises(InputError, match="needs over 150 MB"):
        take([Source(name, OTHERS[name]())])


def test_work_that_never_ends_is_ended(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKING_SECONDS", 0)
    with pytest.raises(InputError, match="limit of 0 seconds"):
        confined("a file", 0, sum, range(10**15))


def test_a_library_that_ends_its_process_is_a_refusal():
    with pytest.raises(InputError, match="a file failed"):
        confined("a file", 0, os._exit, 134)


def test_small_delimited_text_starts_no_process(read, monkeypatch):
    monkeypatch.setattr(subprocess, "run", None)
    assert read("date,new cases\n2020-03-13,4\n2020-03-14,9").region_names == ["file"]


def test_a_long_name_is_not_copied_whole_into_those_of_its_parts(read):
    rows = [f"2020-03-13,{state * 100_000},County {n},1" for state in "ab" for n in range(2)]
    dataset = read("\n".join(["date,state,county,new cases", *rows]))
    assert max(map(len, dataset.region_names)) < 2 * limits.CELL_LETTERS
