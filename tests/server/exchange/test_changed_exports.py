"""A changed night in the tables that leave the server, and on the command line."""

import csv
import io
import json

import click
import openpyxl
import pytest
from click.testing import CliRunner

from tests.server.declaring import exclude_the_loud_hour, loud_night, ok
from tests.server.helpers import add_point
from tishina_cli.main import main
from tishina_cli.verdict_table import print_verdicts

WHY = "=1+1;=HYPERLINK(0)"


@pytest.fixture(autouse=True)
def night(api, services):
    add_point(api)
    loud_night(services)


def table(api, name, **params):
    text = api.get(f"/points/fence/export/{name}", params=params).content.decode("utf-8-sig")
    return list(csv.reader(io.StringIO(text), delimiter=";" if params.get("lang") == "ru" else ","))


@pytest.mark.parametrize("percentiles", [False, True])
def test_verdicts_gain_the_former_result_after_the_columns_of_release_0_1(api, percentiles):
    assert table(api, "verdicts")[1][21:] == ["no", *[""] * 10]
    exclude_the_loud_hour(api, WHY)
    headings, row, *_ = table(api, "verdicts", percentiles=percentiles)
    old = 25 if percentiles else 21
    assert headings[old - 1 : old + 1] == [
        "Basis of percentiles, s" if percentiles else "Warnings",
        "Changed",
    ]
    assert row[2] == "compliant" and row[old:-4] == ["yes", "exceeded", "no", "51.26", "45", "60", "60"]
    history = row[headings.index("History")]
    assert "ivanov" in history and "Before: exceeded, LAeq 51.3 dBA" in history
    assert "=1+1;'=HYPERLINK(0)" in history


def test_a_workbook_keeps_the_history_as_text_and_the_former_level_as_a_number(api):
    exclude_the_loud_hour(api, WHY)
    data = api.get("/points/fence/export/verdicts", params={"format": "xlsx", "lang": "ru"}).content
    headings, row, *_ = openpyxl.load_workbook(io.BytesIO(data)).active.rows
    cells = {heading.value: cell for heading, cell in zip(headings, row, strict=True)}
    assert (cells["Изменено"].value, cells["Прежний LAэкв, дБА"].value) == ("да", 51.26)
    assert cells["История"].data_type == "s" and f"Указанная причина: {WHY}" in cells["История"].value


def test_levels_name_the_changed_periods_of_their_own_time(api):
    def notes(**params):
        return [row[0] for row in table(api, "levels", **params) if row and "Changed" in row[0]]

    assert notes() == []
    exclude_the_loud_hour(api)
    (note,) = notes(first="2026-01-16")
    assert note.startswith("# 2026-01-15, night. Changed") and "exceeded, LAeq 51.3 dBA" in note
    assert notes(first="2026-01-15", period="night", step=0) == [note]
    assert notes(first="2026-01-15", period="day", step=0) == notes(last="2026-01-14") == []


def test_levels_with_such_a_note_read_back_as_the_same_rows(api, tmp_path):
    exclude_the_loud_hour(api, "a,b; 2026-01-16 08:00:00,3,600,20")
    path = tmp_path / "night.csv"
    path.write_bytes(api.get("/points/fence/export/levels", params={"step": 0}).content)
    done = CliRunner().invoke(
        main, ["assess", str(path), "--area", "szz-boundary", "--timezone", "Europe/Moscow", "--json"]
    )
    (period,) = json.loads(done.stdout)["periods"]
    assert period["usable_s"] + sum(period["left_out_s"].values()) == 8 * 3600


def test_the_command_line_shows_a_changed_period(api, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    exclude_the_loud_hour(api)
    with click.Context(main):
        print_verdicts(ok(api.get("/points/fence/verdicts"))["periods"], title="fence")
    assert "compliant; changed, was exceeded, LAeq 51.3 against 45" in capsys.readouterr().out
