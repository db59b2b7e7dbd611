"""What the levels say of a complaint, beside the verdict on the total noise."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import tzinfo

from typing_extensions import TypedDict

from tishina.complaints.diary import LOUDER_DB, DiaryMatchJson, Match, matches
from tishina.complaints.records import Case, DiaryEntry, SourceTime
from tishina.complaints.share import Share, ShareJson, shares, switching
from tishina.complaints.usable_minutes import UsableMinutes
from tishina.decibels import round_half_up
from tishina.json_types import SpanJson, span_json
from tishina.phrases import in_words, phrase
from tishina.series import Span
from tishina.text import Lang, Text

_WHEN = {"day": Text("By day", "Днём"), "night": Text("At night", "Ночью")}


class FindingsJson(TypedDict):
    summary: list[str]
    source: list[ShareJson]
    source_on: list[SpanJson]
    diary: list[DiaryMatchJson]
    warnings: list[str]


@dataclass(frozen=True)
class Findings:
    """The source's share and the diary. `running` is the share of the time in which the source was on."""

    case: Case
    zone: tzinfo
    shares: list[Share]
    diary: list[Match]
    source_on: list[Span]
    running: float | None
    warnings: list[Text]

    @property
    def summary(self) -> list[Text]:
        """The findings in a few sentences."""
        return [
            *(text for share in self.shares for text in (_share_text(share), *share.maxima)),
            *self._diary_texts(),
        ]

    def to_json(self, lang: Lang) -> FindingsJson:
        """Return the findings as `assess --json` and the API give them."""
        return {
            "summary": in_words(self.summary, lang),
            "source": [share.to_json(lang) for share in self.shares],
            "source_on": [span_json(span, self.zone) for span in self.source_on],
            "diary": [match.to_json(self.zone) for match in self.diary],
            "warnings": in_words(self.warnings, lang),
        }

    def _diary_texts(self) -> Iterator[Text]:
        measured = [match for match in self.diary if match.finding != "not_measured"]
        if self.diary and not measured:
            yield Text(
                "No entry of the diary falls in usable measured time",
                "Ни одна запись дневника не приходится на учтённое время измерений",
            )
        if not measured:
            return
        yield phrase(
            "Diary entries in measured time: {n} of {all}. The level was over the limit in {over} of them, "
            "and {db} dB or more above the usual one in {louder}",
            "Записей дневника, пришедшихся на время измерений: {n} из {all}. Из них уровень был выше "
            "норматива в {over}, выше обычного на {db} дБ и более — в {louder}",
            n=len(measured),
            all=len(self.diary),
            over=sum(match.finding == "over_limit" for match in measured),
            db=LOUDER_DB,
            louder=sum(match.louder for match in measured),
        )
        if doubted := sum(match.finding == "may_be_over" for match in measured):
            yield phrase(
                "In {n} more the total noise was over the limit for the building's equipment, which may be "
                "its source (§2.5)",
                "Ещё в {n} суммарный шум был выше норматива для оборудования здания, которое может быть его "
                "источником (п. 2.5)",
                n=doubted,
            )
        if known := [match.source_on for match in measured if match.source_on is not None]:
            yield phrase(
                "The source was on in {on} of {n} entries, and for {running} % of all the time",
                "Источник работал во время {on} из {n} записей, а в целом — {running} % времени",
                on=sum(share >= 0.5 for share in known),
                n=len(known),
                running=round_half_up(100 * (self.running or 0.0)),
            )


def investigate(
    usable: UsableMinutes, case: Case, diary: Sequence[DiaryEntry], times: Sequence[SourceTime]
) -> Findings:
    """Find the source's share, and line the diary up with the levels."""
    state, minutes = switching(usable, times), usable.minutes
    on_s, off_s = (float(minutes.column("usable_s") @ rows) for rows in (state.on, state.off))
    source_on = [span.overlap(minutes.span) for span in state.on_spans] if on_s else []
    return Findings(
        case,
        usable.setup.tz,
        shares(usable, state),
        matches(usable, diary, state),
        [span for span in source_on if span],
        on_s / (on_s + off_s) if on_s + off_s else None,
        [*case.warnings, *(state.warnings if len(minutes) else ())],
    )


def _share_text(share: Share) -> Text:
    when = _WHEN[share.period]
    if share.on.LAeq is None or share.off.LAeq is None or (share.LAeq is None and share.energy_share is None):
        return phrase(
            "{when} the source's share cannot be found. {why}",
            "{when} вклад источника определить нельзя. {why}",
            when=when,
            why=share.reasons[0],
        )
    levels = phrase(
        "{when} LAeq is {on} dBA with the source on and {off} dBA with it off",
        "{when} LAeq при работе источника {on} дБА, без него — {off} дБА",
        when=when,
        on=round_half_up(share.on.LAeq),
        off=round_half_up(share.off.LAeq),
    )
    if share.energy_share is None:
        return phrase(
            "{levels}: the source does not stand out from the background",
            "{levels}: источник не выделяется из фона",
            levels=levels,
        )
    return phrase(
        "{levels}. While it runs it makes {part} % of the sound energy, and by itself it {does} the limits",
        "{levels}. Во время работы он даёт {part} % звуковой энергии и сам по себе {does}",
        levels=levels,
        part=round_half_up(100 * share.energy_share),
        does={
            "exceeded": Text("exceeds", "превышает нормативы"),
            "compliant": Text("keeps within", "не превышает нормативов"),
            "insufficient_data": Text("cannot be held against", "не может быть сопоставлен с нормативами"),
        }[share.verdict],
    )
