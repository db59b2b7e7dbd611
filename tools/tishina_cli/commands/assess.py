"""tishina assess."""

from datetime import datetime
from pathlib import Path
from typing import Any

import click

from tishina.text import Text
from tishina_cli import assess_options as declared
from tishina_cli.log_options import log_options
from tishina_cli.options import FILE, chosen_lang, json_option, lang_option
from tishina_cli.output import note, print_json, progress
from tishina_cli.protocol_options import ProtocolFiles, protocol_options

_MONTH = click.IntRange(1, 12)


@click.command("assess")
@click.argument("logs", metavar="LOG...", nargs=-1, type=FILE)
@click.option("--area", required=True, help="The kind of place, such as szz-boundary or living-room.")
@click.option("--timezone", required=True, help="The point's time zone, such as Europe/Moscow.")
@click.option("--weather", type=FILE, multiple=True, help="A weather log.")
@click.option("--no-windscreen", is_flag=True, help="The microphone had no windscreen.")
@click.option("--rules", default="ru-2007", show_default=True, help="ru-2007, ru-2021, by, or your own file.")
@click.option("--representative", is_flag=True, help="Treat each period's data as a measurement.")
@click.option("--measurement", **declared.SPAN, help="Judge only this span. Several in a period are repeats.")
@click.option("--repeats", is_flag=True, help="Each LOG is one repeat of a measurement.")
@click.option("--night-mode", is_flag=True, help="A daytime measurement of the night mode: night limits.")
@click.option("--points", is_flag=True, help="Each LOG is another point, and the loudest decides.")
@click.option("--vibration", type=FILE, help="A log of Wm-weighted acceleration in a dwelling.")
@declared.declaration_options
@click.option(
    "--today", type=declared.DATE, metavar="DATE", help="The date on which production control is shown."
)
@click.option("--full-power", **declared.SPAN, help="When the plant ran at full power.")
@click.option("--control", multiple=True, help="Add ordered control: a season's name, quarterly or monthly.")
@click.option(
    "--season",
    type=(str, _MONTH, _MONTH),
    multiple=True,
    metavar="NAME FIRST LAST",
    help="A season's months, such as: winter 11 3.",
)
@click.option("--events", type=declared.LEVEL, metavar="DB", help="List the spans that reach this level.")
@click.option("--explain", is_flag=True, help="Print the reasons for every period.")
@protocol_options
@log_options
@json_option
@lang_option
def command(
    *,
    as_json: bool,
    explain: bool,
    timezone: str,
    today: datetime | None,
    no_windscreen: bool,
    pdf: Path | None,
    particulars: Path | None,
    diary: Path | None,
    source_times: Path | None,
    **flags: Any,
) -> None:
    """Judge level logs by day and by night.

    The plainest LOG has the columns time, LAeq and LASmax. A time with no offset is in --timezone.
    """
    from tishina.assess.files import SHARES_OF_WORK, assess_files
    from tishina.assess.options import AssessOptions
    from tishina.formats.logs.readings import described
    from tishina.times import time_zone

    today = today or datetime.now(time_zone(timezone))
    options = AssessOptions(timezone=timezone, today=today.date(), windscreen=not no_windscreen, **flags)
    paperwork = None
    if any(files := ProtocolFiles(pdf, particulars, diary, source_times)):
        from tishina_cli.paperwork import Paperwork

        paperwork = Paperwork.read(files, options)  # first, so that a fault is named before the long work
    with progress(Text("Assessing", "Оценка"), total=SHARES_OF_WORK) as advance:
        assessment = assess_files(options, advance)
    findings = paperwork.finish(assessment) if paperwork else None
    for line in described(assessment.readings):
        note(line)
    for warning in assessment.warnings:
        if as_json or warning not in assessment.setup.circumstances.warnings or not assessment.periods:
            note(warning)
    document = assessment.to_json(chosen_lang())
    if as_json:
        print_json({**document, "complaint": findings and findings.to_json(chosen_lang())})
        return
    from tishina.phrases import phrase
    from tishina_cli.verdict_table import print_assessment

    rules = assessment.setup.rules
    heading = "{area}; {rules.title} ({rules.name})"
    title = phrase(heading, heading, area=assessment.setup.area.title, rules=rules)
    print_assessment(document, title=title, explain=explain)
    if findings:
        from tishina_cli.paperwork import print_findings

        print_findings(findings)
