import io
import zipfile
from datetime import date, datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.services import shared
from tishina.errors import InputError
from tishina.formats import cells, lines, workbook
from tishina.formats.encoding import Upload, decode_text, read_bytes
from tishina.formats.export import Sheet, to_csv, to_xlsx, write_tables
from tishina.formats.table import read_table
from tishina.text import Text

COLUMNS = {"name": ["наименование"], "height": ["высота"], "63": [], "1000": []}
PLAIN = "name,height,63,1000\nВентилятор,2.5,80,91.5\nНасос,1,75,\n"
RUSSIAN = "Наименование;Высота, м;63 Гц;1 кГц\r\nВентилятор;2,5;80;91,5\r\nНасос;1;75;-\r\n"


def table_of(content, columns=COLUMNS, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_table(Upload("t.csv", data), columns, **options)


def book(*sheets):
    made = openpyxl.Workbook()
    made.remove(made.active)
    for rows in sheets:
        page = made.create_sheet()
        for row in rows:
            page.append(row)
    made.save(out := io.BytesIO())
    return out.getvalue()


SAVED = {
    "plain": PLAIN,
    **{code: RUSSIAN.encode(code) for code in ("cp1251", "cp866", "koi8-r", "utf-8-sig", "utf-16", "utf-32")},
    **{f"{code} with no mark": RUSSIAN.encode(code) for code in ("utf-16-le", "utf-16-be")},
    "tabs and bare returns": PLAIN.replace(",", "\t").replace("\n", "\r"),
    "quoted": '"name","height","63","1000"\n"Вентилятор","2,5","80","91,5"\n"Насос","1","75",""',
    "titles, units, totals": "Цех 1\n\n"
    + PLAIN.replace("\nВ", "\n,[m],dB,dB\n\nВ")
    + "Итого,,81,92\n\nСоставил инженер\n",
    "header in two rows": "Наименование;Высота;Октавы, Гц;\n;;63;1000\nВентилятор;2,5;80;91,5\nНасос;1;75;\n",
    "aligned by spaces": "name  height 63 1000\n Вентилятор 2.5  80 91.5\n Насос 1 75 NA\n",
    "workbook": book(
        [["Notes"]], [["name", "height", 63, 1000], ["Вентилятор", 2.5, "80", "91,5"], ["Насос", 1, 75]]
    ),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_table_reads_the_same_however_it_is_saved(content):
    table = table_of(content)
    assert table.texts("name") == ["Вентилятор", "Насос"]
    np.testing.assert_equal(
        [table.numbers(n) for n in ("height", "63", "1000")], [[2.5, 1], [80, 75], [91.5, np.nan]]
    )


@settings(max_examples=60, derandomize=True)
@given(st.lists(st.floats(-1e30, 1e30).filter(lambda x: not x or abs(x) > 1e-30), min_size=1, max_size=30))
def test_numbers_agree_with_python(values):
    table = table_of("x\n" + "\n".join(map(repr, values)), {"x": []})
    np.testing.assert_allclose(table.numbers("x"), values, rtol=1e-15)  # 17 digits may round twice


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1 234,5", 1234.5),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("−4,5E-2", -0.045),
        ("45 дБА", 45),
        ("1,234", 1.234),
    ],
)
def test_spellings_of_a_number(cell, value):
    assert table_of(f"x;y\n{cell};1", {"x": []}).numbers("x")[0] == value


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("x,y\n1,2\nabc,3\n4,5", 'row 3, column "x": "abc" is not a number'),
        ("x\n1\n2\n1O", "row 4"),
        ("x,y\n1e999,2", "not a number"),
        ("x,y\ninf,2", "not a number"),
        ("x;y\n1,234;1\n2.5;1", "ambiguous"),
        ("x,y\n1,5,2,5", "more cells than the header"),
        ("x,X\n1,2", "two columns"),
        ("a,b\n1,2", 'have "a, b"'),
        ("x,y\n", "no data"),
        ("", "empty"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "save it as XLSX"),
        (b"PK\x03\x04broken", "not a readable XLSX"),
        (b"RIFF\0\0\0\0WAVEfmt \x10\x01", "not a table"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(content, words):
    with pytest.raises(InputError, match=words):
        table_of(content, {"x": []}).numbers("x")


def test_a_stray_quote_does_not_swallow_rows():
    assert table_of('name,height\n"Fan,1\nPump,2\nMill,3\n').numbers("height")[1:].tolist() == [2, 3]


def test_a_table_may_have_no_header():
    table = table_of('"Sens =-1.2dB"\n20 -0,5\n1000 0\n', {"hz": [], "db": []}, unnamed=("hz", "db"))
    assert table.numbers("db").tolist() == [-0.5, 0]


def test_real_accelerations():
    x = read_table(shared("vibration/earthquake-100hz.csv"), {"x": [], "y": []}).numbers("x")
    assert np.abs(x - x.mean()).max() == pytest.approx(0.04383, abs=5e-6)  # K-NET's own peak


def test_western_text_is_not_taken_for_russian():
    assert decode_text("Température;m/s²;Größe".encode("cp1252")) == "Température;m/s²;Größe"


@pytest.mark.parametrize("page", ["gbk", "cp949", "cp932", "mac-cyrillic", "iso8859-5"])
def test_russian_in_a_rarer_code_page(page):
    assert table_of(RUSSIAN.encode(page)).texts("name") == ["Вентилятор", "Насос"]


@pytest.mark.parametrize(
    "text", ["дБА;кГц;Па", "Шум, дБ", "LAэкв;LAмакс", "ЦЕХ №1 «Б»", "t, °C", "ТЭЦ-2;кВт"]
)
def test_short_russian_is_not_taken_for_another_language(text):
    assert decode_text(text.encode("cp1251")) == text


UNREADABLE = {
    "Chinese": "name,height\n风机,1\n水泵,2".encode("gbk"),
    "Korean": "name,height\n송풍기,1\n냉각탑,2".encode("cp949"),
    "a stray byte before the first letter": "name,height\n@Насос,1".encode().replace(b"@", b"\xff"),
    "a stray byte among accents": "name,height\nKühler@ Süd,1\nLüfter,2".encode().replace(b"@", b"\x92"),
}


@pytest.mark.parametrize("data", UNREADABLE.values(), ids=UNREADABLE)
def test_an_unreadable_name_is_refused_with_its_cause(data):
    assert table_of(data).numbers("height")[0] == 1
    with pytest.raises(InputError, match=r'row 2, column "name".*save it as UTF-8'):
        table_of(data).texts("name")
    with pytest.raises(InputError, match=r"t\.toml: line 2.*save it as UTF-8"):
        decode_text(data, source="t.toml")


def test_a_damaged_heading_does_not_lose_its_column():
    with pytest.raises(InputError, match=r"row 1.*cannot be read"):
        table_of(RUSSIAN.encode().replace("Выс".encode(), "Выс".encode()[:-1]))


@pytest.mark.parametrize(
    "error", ["#DIV/0!", "#N/A", "#VALUE!", "#NAME?", "#ЗНАЧ!", "#Н/Д", "#ДЕЛ/0!", "####"]
)
@pytest.mark.parametrize("layout", ["x;y\n1;2\n{};3\n4;5", "x\n1\n{}\n4", "x;y\n1;2\n{};", "x\n1\n{}"])
def test_a_spreadsheets_error_is_not_a_comment(error, layout):
    table = table_of(layout.format(error), {"x": [], "y": []})
    with pytest.raises(InputError, match="row 3"):
        table.numbers("x", required=True)
    with pytest.raises(InputError, match="row 3"):
        table.texts("x")


@pytest.mark.parametrize("line", ["-,-,-", "—,m,-", "# a remark", "########"])
def test_a_row_that_is_not_data(line):
    table = table_of(f"x,y,z\n{line}\n1,2,3", {"x": [], "y": [], "z": []})
    assert table.numbers("x", required=True).tolist() == [1]


def test_limits(tmp_path, monkeypatch):
    (tmp_path / "big").write_bytes(bytes(2 << 20))
    with pytest.raises(InputError, match="limit of 1 MB"):
        read_bytes(tmp_path / "big", max_bytes=1 << 20)
    monkeypatch.setattr(cells, "MAX_SHAPES", 3)
    with pytest.raises(InputError, match=r"t\.csv.*3 different texts"):
        table_of("name\na\nb\nc\nd")
    monkeypatch.setattr(lines, "MAX_ROWS", 10)
    with pytest.raises(InputError, match="rows"):
        table_of("name" + "\n" * 20)
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 1 << 20)
    with zipfile.ZipFile(bomb := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(2 << 20))
    with pytest.raises(InputError, match="limit of 1 MB"):
        table_of(bomb.getvalue())


HOSTILE = ["=1+1", "+7 (495)", "-2+3", "@SUM(A1)", "\t=A1", "a;=A1"]
WHEN = datetime.fromisoformat("2026-01-15T23:00:00")


def test_csv_for_a_russian_excel():
    rows = [[WHEN, np.float64(-45.5), True, float("nan"), "а; б"]]
    data = to_csv(Sheet("", [Text("time", "время"), "L", "p", "n", "t"], rows, ["basis"]), "ru")
    assert data == '\ufeffвремя;L;p;n;t\r\n2026-01-15 23:00:00;-45,5;да;;"а; б"\r\n\r\n# basis\r\n'.encode()


@pytest.mark.parametrize("text", HOSTILE)
def test_text_is_never_a_formula(text):
    line = to_csv(Sheet("", ["a"], [[text]]), "en").decode().splitlines()[1]
    assert not any(cell.strip('"').startswith(tuple("=+-@")) for cell in line.replace("\t", ";").split(";"))
    cell = openpyxl.load_workbook(io.BytesIO(to_xlsx([Sheet("s", ["a"], [[text]])], "en"))).active["A2"]
    assert (cell.value, cell.data_type) == (text, "s")


def test_headings_are_in_the_tables_typeface_and_on_every_printed_page():
    page = openpyxl.load_workbook(io.BytesIO(to_xlsx([Sheet("s", ["a"], [[1.5]])], "en"))).active
    heading, body = page["A1"].font, page["A2"].font
    assert (heading.name, heading.size, heading.bold) == (body.name, body.size, True)
    assert (page.print_title_rows, page.page_setup.orientation) == ("$1:$1", "landscape")


def test_several_sheets(tmp_path):
    sheets = [
        Sheet("a/b: [c]" * 9, ["d", "x"], [[date(2026, 1, 15), 1.5]]),
        Sheet("Два", ["t"], [["a\x00b"], [WHEN]]),
    ]
    write_tables(tmp_path / "out.xlsx", sheets, "ru")
    first, second = (list(page.values) for page in openpyxl.load_workbook(tmp_path / "out.xlsx"))
    assert (first[1][0].date(), first[1][1], second[1:]) == (date(2026, 1, 15), 1.5, [("ab",), (WHEN,)])
    assert [path.name for path in write_tables(tmp_path / "out.csv", sheets, "ru")] == [
        "out.csv",
        "out-2.csv",
    ]
    with pytest.raises(InputError, match="no such folder"):
        write_tables(tmp_path / "none" / "out.csv", sheets, "ru")
