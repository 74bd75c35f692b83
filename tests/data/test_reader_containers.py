"""Encodings, workbooks, archives and the limits on size."""

import gzip
import io
import zipfile
from datetime import date

import openpyxl
import pytest
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

from flatcurve.core.errors import InputError
from flatcurve.data.reading import limits
from flatcurve.data.reading.files.encoding import decode
from flatcurve.data.reading.files.sources import Source, unpack

TEXT = "date,region,new cases\n2020-03-13,{0},4\n2020-03-14,{0},9\n"


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("São Tomé", "utf-8-sig"),
        ("São Tomé", "utf-16"),
        ("São Tomé", "utf-16-le"),
        ("São Tomé", "utf-16-be"),
        ("São Tomé", "utf-32"),
        ("São Tomé", "cp1252"),
        ("Île-de-France", "cp1252"),
        ("Łódź Śląskie", "cp1250"),
        ("Москва", "cp1251"),
        ("武汉市", "gbk"),
        ("北京", "gbk"),
        ("臺北市", "cp950"),
        ("東京都", "cp932"),
        ("서울특별시", "cp949"),
    ],
)
def test_encodings(read, name, encoding):
    assert read(TEXT.format(name).encode(encoding)).region_names == [name]


@pytest.mark.parametrize("name", ["Piauí", "Zürich", "São João", "Nariño", "Tromsø", "Nièvre"])
def test_one_western_name_is_not_taken_for_another_code_page(read, name):
    rows = "".join(f"2020-03-{day},{name},{day % 7}\n" for day in range(10, 30))
    dataset = read(f"date,region,new cases\n{rows}".encode("cp1252"))
    assert dataset.region_names == [name]
    assert "read as cp1252" in dataset.notices[0]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Bâle", "utf-8"), ("Bâle", "utf-16"), ("Bâle", "cp1252"), ("Москва", "cp1251")],
)
def test_the_first_letter_beyond_ascii_may_come_late(name, encoding):
    text = TEXT.format("Bern") * 100_000 + TEXT.format(name)
    assert decode(text.encode(encoding), "late.csv")[0].endswith(TEXT.format(name))


def test_a_file_in_two_encodings_is_not_garbled_in_silence(read):
    stray = b"2020-03-13,B\xe2le,1\n"
    assert "If that looks wrong" in read(TEXT.format("Zürich").encode() + stray).notices[0]
    with pytest.raises(InputError, match="damaged at byte"):
        read(TEXT.format("Zürich").encode() * 5000 + stray)


def xlsx(sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def xls(sheets):
    book, content = xlwt.Workbook(), io.BytesIO()
    as_date = xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell, *[as_date] * isinstance(cell, date))
    book.save(content)
    return content.getvalue()


def ods(sheets):
    book, content = OpenDocumentSpreadsheet(), io.BytesIO()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := Table(name=name))
        for row in rows:
            sheet.addElement(line := TableRow())
            for value in row:
                if isinstance(value, date):
                    cell = TableCell(valuetype="date", datevalue=str(value))
                elif isinstance(value, str):
                    cell = TableCell(valuetype="string")
                else:
                    cell = TableCell(valuetype="float", value=value)
                cell.addElement(P(text=str(value)))
                line.addElement(cell)
    book.save(content)
    return content.getvalue()


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_a_series_continues_over_sheets_beside_notes(read, reported, save):
    sheets = {
        "About": [["Collected by the district office"], ["Updated", date(2020, 6, 1)]],
        "March": [
            ["Daily report"],
            ["date", "new cases"],
            [date(2020, 3, 1), 4],
            [date(2020, 3, 2), 9],
        ],
        "April": [["date", "new cases"], [date(2020, 4, 1), 1.234]],
        "More": [[date(2020, 4, 2), 7], [date(2020, 4, 3), 8]],
    }
    dataset = read({"book.bin": save(sheets)})
    assert list(reported(dataset)["book", "cases", "new"].items()) == [
        ("2020-03-01", 4),
        ("2020-03-02", 9),
        ("2020-04-01", 1.234),
        ("2020-04-02", 7),
        ("2020-04-03", 8),
    ]
    assert any("Left out" in notice and "About" in notice for notice in dataset.notices)


def test_sheets_may_be_regions_or_measures(read):
    def rows(header, count):
        return [["date", header], [date(2020, 3, 1), count], [date(2020, 3, 2), count + 1]]

    places = {"book.xlsx": xlsx({"North": rows("cases", 1), "South": rows("cases", 5)})}
    assert read(places).region_names == ["North", "South"]
    assert read(places, where={"sheet": ["south"]}).select([])[0].series["cases"].total[0] == 5
    measures = xlsx({"Cases": rows("value", 5), "Deaths": rows("value", 1)})
    assert read({"book.xlsx": measures}).measures == ["cases", "deaths"]


def test_a_refusal_gives_the_sheet_and_its_own_row_number(read):
    rows = [
        [],
        [],
        ["date", "cases"],
        [date(2020, 3, 1), 1],
        [date(2020, 3, 2), 2],
        [date(2020, 3, 3), "few"],
    ]
    with pytest.raises(InputError, match=r"\[Data\], row 6: 'few'"):
        read({"book.xlsx": xlsx({"Data": rows})})


def test_archives(read):
    assert read({"a.csv.gz": gzip.compress(TEXT.format("A").encode())}).region_names == ["A"]
    files = {
        "d/a.csv": TEXT.format("A"),
        "d/b.csv": TEXT.format("B"),
        "README.txt": "Hello",
        "__MACOSX/d/._a.csv": b"\x00\x05\x16\x07",
    }
    assert read({"all.zip": zipped(files)}).region_names == ["A", "B"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(TEXT.encode())[:-12], "damaged"),
        (zipped({"a.csv": TEXT})[:-30], "damaged"),
        (zipped({"photo.png": "x"}), "holds no CSV"),
        (zipped({"xl/workbook.xml": "nonsense"}), "workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "workbook"),
        (b"%PDF-1.4", "PDF"),
        (bytes(range(256)), "not a table"),
    ],
    ids=["cut gzip", "cut zip", "no table", "false xlsx", "false xls", "pdf", "binary"],
)
def test_other_files_are_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_file_over_50_mb_is_refused(read):
    with pytest.raises(InputError, match="limit of 50 MB a file"):
        read(bytes(50_000_001))


@pytest.mark.parametrize(
    ("limit", "value", "content", "message"),
    [
        ("ROWS", 2, TEXT, "2 rows"),
        ("COLUMNS", 2, TEXT, "2 columns"),
        ("CELLS", 8, TEXT, "8 cells"),
        ("DISTINCT_CELLS", 5, TEXT, "5 different values"),
        ("COUNTS", 100, "onset\n1920-03-13\n2020-03-13\n", "100 counts"),
        ("REGIONS", 1, TEXT + "2020-03-13,B,1\n", "1 regions"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isupper() else "",
)
def test_limits(read, monkeypatch, limit, value, content, message):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped({"a.csv": content})])
def test_the_limit_once_unpacked(monkeypatch, pack):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1_000_000)
    with pytest.raises(InputError, match="1 MB once unpacked"):
        unpack([Source("packed", pack(bytes(1_000_001)))])


def test_a_far_off_cell_is_refused_before_the_sheet_is_loaded(read):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["ZZ1000000"] = "date", 1
    book.save(content)
    with pytest.raises(InputError, match="stray cells"):
        read({"far.xlsx": content.getvalue()})
