import json
import re
import shlex
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from click.testing import CliRunner

from tests.core.protocol.reading import in_order
from tishina_cli.main import main

PARTICULARS = """
laboratory = "Лаборатория"
number = "17/2026"
date = 2026-01-20
simulated = true

[complaint]
complainant = "A resident"
standing = "none"
"""


@pytest.fixture
def assess(tmp_path, monkeypatch):
    """Run `assess` on a night at 25 dBA in a living room, with 38 dBA from 01:00 to 04:00."""
    monkeypatch.chdir(tmp_path)
    start = datetime.fromisoformat("2026-01-15T23:00")
    rows = [f"{start + timedelta(minutes=m)},{38 if 120 <= m < 300 else 25},41" for m in range(480)]
    (tmp_path / "flat.csv").write_text("\n".join(["time,LAeq,LASmax", *rows]))
    (tmp_path / "diary.csv").write_text("Дата;Начало;Конец;Описание\n16.01.2026;01:30;02:00;Гул\n", "cp1251")
    (tmp_path / "source.csv").write_text("start,end\n2026-01-16 01:00,2026-01-16 04:00\n")
    (tmp_path / "p.toml").write_text(PARTICULARS, "utf-8")
    place = ["--area", "living-room", "--timezone", "Europe/Moscow"]
    return lambda *options: CliRunner().invoke(main, ["assess", "flat.csv", *place, *options])


def test_pdf_alone_gives_a_protocol_to_fill_in_and_json_stays_whole(assess, tmp_path):
    result = assess("--pdf", "протокол 1.pdf", "--json")
    assert json.loads(result.stdout)["complaint"] is None
    text = in_order((tmp_path / "протокол 1.pdf").read_bytes())
    assert "No. ________" in text and "LAeq by 4 dB" in text  # 10 lg((3·10^3.8 + 5·10^2.5)/8) = 34.1


def test_a_complaint_goes_from_a_log_to_a_protocol(assess, tmp_path):
    files = ["--diary", "diary.csv", "--source-times", "source.csv", "--particulars", "p.toml"]
    result = assess(*files, "--pdf", "out.pdf", "--json", "--lang", "ru")
    complaint = json.loads(result.stdout)["complaint"]
    assert (complaint["source"][0]["LAeq"], complaint["source"][0]["off"]["LAeq"]) == (38, 25)
    assert [(entry["text"], entry["finding"]) for entry in complaint["diary"]] == [("Гул", "over_limit")]
    assert "п. 1.20" in result.stderr
    text = in_order((tmp_path / "out.pdf").read_bytes())
    for part in (
        "№ 17/2026 от 20.01.2026",
        "A resident",
        "95 % звуковой энергии",
        "смоделированы",
        "не зарегистрирован",
    ):
        assert part in text


def test_the_findings_are_printed(assess):
    output = assess("--diary", "diary.csv", "--source-times", "source.csv").stdout
    assert "over the limit" in output and "38 dBA with the source on and 25 dBA with it off" in output


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--pdf", "flat.csv"], "not overwritten"),
        (["--pdf", "nowhere/out.pdf"], "no such folder"),
        (["--diary", "missing.csv"], "missing.csv"),
        (["--particulars", "typo.toml"], "laboratory"),
    ],
)
def test_a_bad_file_is_named_with_no_traceback(assess, tmp_path, options, message):
    (tmp_path / "typo.toml").write_text('labratory = "x"')
    result = assess(*options)
    assert result.exit_code == 2 and message in result.stderr
    assert (tmp_path / "flat.csv").read_text().startswith("time")


def test_the_manual_s_commands_and_files_work(assess, tmp_path):
    docs = Path(__file__).parents[2] / "docs"
    text = "".join((docs / name).read_text("utf-8") for name in ("protocols.md", "complaints.md"))
    diary, source = re.findall(r"```csv\n(.*?)```", text, re.DOTALL)
    particulars = "".join(re.findall(r"```toml\n(.*?)```", text, re.DOTALL))
    log = (tmp_path / "flat.csv").read_text()
    for name, content in (
        ("diary.csv", diary),
        ("source.csv", source),
        ("p.toml", particulars),
        ("night.csv", log),
    ):
        (tmp_path / name).write_text(content, "utf-8")
    plain, complaint = re.findall(r"^    tishina (.*)", text, re.MULTILINE)
    assert CliRunner().invoke(main, shlex.split(plain)).exit_code == 0
    assert CliRunner().invoke(main, [*shlex.split(complaint), "--particulars", "p.toml"]).exit_code == 0
    protocol = in_order((tmp_path / "protocol.pdf").read_bytes())
    assert "Compressor station" in protocol and "flat 12" in protocol and "Knocking" in protocol


def test_vibration_has_an_instrument_of_its_own(assess, tmp_path):
    (tmp_path / "floor.csv").write_text("time,z_Wm\n2026-01-15 23:00,0.001\n2026-01-15 23:01,0.001\n")
    expired = ["--vibration-instrument", "Sensor", "9", "2026-01-01"]
    assert "needs --vibration" in assess(*expired).stderr
    result = json.loads(assess(*expired, "--vibration", "floor.csv", "--json").stdout)
    assert any("Sensor 9" in warning for warning in result["vibration"][0]["warnings"])
    assert not any("Sensor 9" in warning for warning in result["periods"][0]["warnings"])
