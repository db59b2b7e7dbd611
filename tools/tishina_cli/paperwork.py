"""The protocol and the complaint's findings of one run of `assess`."""

import datetime
from dataclasses import dataclass
from pathlib import Path

from tishina.assess.options import AssessOptions
from tishina.complaints.findings import Findings, investigate
from tishina.complaints.reading import read_diary, read_source_times
from tishina.complaints.records import Case, DiaryEntry, SourceTime, Words
from tishina.complaints.usable_minutes import UsableMinutes
from tishina.compliance.assessment import Assessment
from tishina.errors import InputError
from tishina.formats.encoding import read_bytes
from tishina.formats.toml import read_toml
from tishina.phrases import phrase
from tishina.protocol.content import Particulars, Protocol
from tishina.protocol.plan import MAX_PLAN_BYTES, plan_svg
from tishina.protocol.words import entry_time
from tishina.text import Text
from tishina.times import time_zone
from tishina_cli.options import chosen_lang
from tishina_cli.output import cell, note, print_table, say
from tishina_cli.protocol_options import ProtocolFiles
from tishina_cli.results import check_targets, write_file


class ParticularsFile(Particulars, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The file of --particulars. It also holds what a server would know by itself."""

    number: Words = ""
    date: datetime.date | None = None
    simulated: bool = False
    plan: Words = ""
    complaint: Case | None = None


@dataclass(frozen=True)
class Paperwork:
    """What the options give. `case` is None unless this is a complaint."""

    pdf: Path | None
    particulars: ParticularsFile
    plan: bytes | None
    case: Case | None
    diary: list[DiaryEntry]
    times: list[SourceTime]

    @classmethod
    def read(cls, files: ProtocolFiles, options: AssessOptions) -> "Paperwork":
        """Read the files that the options name."""
        stated, diary, times = files.particulars, files.diary, files.source_times
        particulars = read_toml(stated, ParticularsFile) if stated else ParticularsFile()
        plan = stated.parent / particulars.plan if stated and particulars.plan else None
        inputs = [*options.logs, *options.weather, options.vibration, stated, diary, times, plan]
        check_targets([files.pdf] if files.pdf else [], list(filter(None, inputs)))
        zone, order = time_zone(options.timezone), options.level_options.date_order
        case = particulars.complaint or (Case() if diary or times else None)
        if case and not options.logs:
            raise InputError(Text("a complaint needs a LOG of noise", "для жалобы нужен журнал шума (LOG)"))
        return cls(
            files.pdf,
            particulars,
            plan_svg(read_bytes(plan, max_bytes=MAX_PLAN_BYTES), source=plan) if plan else None,
            case,
            read_diary(diary, zone, order) if diary else [],
            read_source_times(times, zone, order) if times else [],
        )

    def finish(self, assessment: Assessment) -> Findings | None:
        """Look into the complaint, at the first point, and write the protocol."""
        setup, findings = assessment.setup, None
        if self.case:
            point = next(iter(assessment.points.values()))
            usable = UsableMinutes.of(point.minutes, setup, point.verdicts)
            findings = investigate(usable, self.case, self.diary, self.times)
            for warning in findings.warnings:
                note(warning)
        if self.pdf:
            from tishina.protocol.builder import protocol_pdf
            from tishina.protocol.from_logs import places_of

            stated = self.particulars
            protocol = Protocol(
                places=places_of(assessment),
                date=stated.date or setup.today,
                particulars=stated,
                number=stated.number,
                simulated=stated.simulated,
                plan=self.plan,
                complaint=findings,
            )
            write_file(self.pdf, protocol_pdf(protocol, chosen_lang()))
        return findings


def print_findings(findings: Findings) -> None:
    """Print the diary against the levels, and the findings in words."""
    if findings.diary:
        rows: list[list[Text | str]] = [
            [
                entry_time(match.entry, findings.zone),
                match.entry.text,
                cell(match.LAeq),
                phrase("≥{x}", "≥{x}", x=cell(match.LAmax_at_least))
                if (match.LAmax_at_least or 0) > (match.LAmax or 0)
                else cell(match.LAmax),
                cell(match.usual_db),
                cell(None if match.source_on is None else 100 * match.source_on, 0),
                match.finding_text,
            ]
            for match in findings.diary
        ]
        headings = (
            Text("Time", "Время"),
            Text("Entry", "Запись"),
            "LAeq",
            "LAmax",
            Text("Usual", "Обычный"),
            Text("Source on, %", "Источник, %"),
            Text("Finding", "Вывод"),
        )
        print_table(headings, rows, title=Text("The diary", "Дневник"))
    for sentence in findings.summary:
        say(sentence)
