"""The files in `workbooks` hold the invented cells of `ROWS`, as LibreOffice 7.4 saved them."""

import io
import struct
import subprocess
import zipfile
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tishina.errors import InputError
from tishina.formats import workbook

SAVED = {path.name: path.read_bytes() for path in sorted(Path(__file__).with_name("workbooks").iterdir())}
XLSX, XLS, ODS = (SAVED[f"cells.{kind}"] for kind in ("xlsx", "xls", "ods"))
SHEET = "xl/worksheets/sheet2.xml"
TIMES = ["2026-07-14T23:59:59.900", "2026-07-15T00:00:00.000", "23:00:00.100", "00:15:00.000", "25:00:01.500"]
ROWS = [
    [],
    [],
    ["", "Время", "63", "41.5", "1.2340", "41,5"],
    ["", *TIMES],
    [],
    ["", "41.5", "#DIV/0!", "#N/A", "#VALUE!", "text"],  # =40+1.5, =1/0, =NA(), ="a"+1, ="te"&"xt"
]


def read(data):
    return [(name, list(rows)) for name, rows in workbook.sheets(io.BytesIO(data), "book")]


def zipped(parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def edited(data, part, old, new):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts[part]
    return zipped(parts | {part: parts[part].replace(old, new)})


def in_xls(old, new):
    assert old in XLS
    return XLS.replace(old, new)


@pytest.mark.parametrize("data", SAVED.values(), ids=SAVED)
def test_cells_keep_their_places_times_and_errors(data):
    assert workbook.is_workbook(io.BytesIO(data))
    assert read(data) == [("Ночь", ROWS), ("Empty", []), ("Hidden", [["#DIV/0!"]])]


def test_the_1904_system_and_errors_that_are_no_formulas():
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    book.active.append([datetime.fromisoformat(TIMES[0]), "#REF!", 1768507200000001, True])
    book.save(file := io.BytesIO())
    assert read(file.getvalue()) == [("Sheet", [[TIMES[0], "#REF!", "1768507200000001", "True"]])]


def test_an_error_that_an_ods_file_holds_as_zero_stays_an_error():
    new = b'office:value-type="string" office:string-value="" calcext:value-type="error"'
    assert read(edited(ODS, "content.xml", new, b'office:value-type="float" office:value="0"'))[0][1] == ROWS


def test_sheets_are_read_when_asked_in_any_order_and_the_process_ends(monkeypatch):
    started, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(start(*a, **k)) or started[-1])
    data = edited(XLSX, "xl/worksheets/sheet3.xml", b"<sheetData/>", b'<sheetData><row><c r="?"/>')
    found = dict(workbook.sheets(io.BytesIO(data), "book"))
    assert next(found["Ночь"]) == ROWS[0]
    assert list(found["Hidden"]) == [["#DIV/0!"]]
    assert list(found["Ночь"]) == ROWS[1:]
    assert [process.poll() for process in started] == [None]
    del found
    assert started[0].returncode is not None


REPEATED = (
    b'<table:table-row table:number-rows-repeated="90000"><table:table-cell office:value-type="float" '
    b'office:value="1" table:number-columns-repeated="1000"/></table:table-row></table:table>'
)
XML_2003 = '<?xml version="1.0"?>\n<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"><Table>'
REFUSED = {
    "a far cell": (edited(XLSX, SHEET, b'r="F6"', b'r="XFD1048576"'), "far from the rest"),
    "3 GB of empty cells": (edited(XLSX, SHEET, b'r="F6"', b'r="CL1000000"'), "far from the rest"),
    "repeated rows": (edited(ODS, "content.xml", b"</table:table>", REPEATED), "over the limit"),
    "XLSX cut short": (XLSX[:3000], "damaged"),
    "ODS cut short": (ODS[:3000], "damaged"),
    "XLS cut short": (XLS[:3000], "damaged"),
    "a damaged sheet": (edited(XLSX, SHEET, b"</sheetData>", b"<row><c><v>"), "damaged"),
    # The record that states the code page becomes one that states a password.
    "XLS with a password": (in_xls(struct.pack("<HH", 0x42, 2), struct.pack("<HH", 0x2F, 2)), "password"),
    "ODS with a password": (
        edited(ODS, "META-INF/manifest.xml", b"</manifest:m", b"<manifest:encryption-data/></manifest:m"),
        "password",
    ),
    "a document": (in_xls("Workbook".encode("utf-16-le"), "Document".encode("utf-16-le")), "not a workbook"),
    "XLSB": (zipped({"xl/workbook.bin": ""}), "XLSB"),
    "HTML": (b"\xef\xbb\xbf\r\n<TABLE border=1><tr><td>time</td></tr></TABLE>", "web page"),
    "HTML in UTF-16": ("<!DOCTYPE html><html><body>".encode("utf-16"), "web page"),
    "XML 2003": (XML_2003.encode(), "XML Spreadsheet 2003"),
    "Excel 2": (struct.pack("<6H", 0x09, 4, 2, 0x10, 0x0A, 0), "Excel 4 or older"),
}


@pytest.mark.parametrize(("data", "words"), REFUSED.values(), ids=REFUSED)
def test_what_cannot_be_read_is_refused_with_its_cause(data, words):
    assert workbook.is_workbook(io.BytesIO(data))
    with pytest.raises(InputError, match=f"^book: .*{words}"):
        read(data)


def test_the_limit_of_cells_counts_all_sheets(monkeypatch):
    monkeypatch.setattr(workbook, "MAX_CELLS", 6 * 6)  # the first sheet fits exactly
    (_, first), _, (_, last) = workbook.sheets(io.BytesIO(XLSX), "book")
    assert list(first) == ROWS
    with pytest.raises(InputError, match="over the limit"):
        next(last)


def test_other_files_are_no_workbooks():
    document = {"[Content_Types].xml": "", "word/document.xml": ""}
    archives = {"xl/log.csv": "", "book.xlsx": XLSX}, document, {"mimetype": "application/epub+zip"}
    for data in (*map(zipped, archives), zipped({"log.csv": "time"})[:40], b"<time>,LAeq\n", b""):
        assert not workbook.is_workbook(file := io.BytesIO(data))
        assert file.tell() == 0
