"""How a complainant's diary lines up with the levels. All of it is our own rule, and for information."""

from collections.abc import Sequence
from datetime import tzinfo
from typing import Literal, NotRequired

import msgspec
import numpy as np

from tishina.arrays import Ints
from tishina.complaints.records import DiaryEntry
from tishina.complaints.share import Switching
from tishina.complaints.usable_minutes import UsableMinutes, touching
from tishina.compliance.decision import DBA, Comparison
from tishina.compliance.equipment import judge_equipment
from tishina.compliance.limits import Limits
from tishina.compliance.periods import period_at
from tishina.compliance.readings import margin_db
from tishina.compliance.rules import PeriodName
from tishina.compliance.verdict_json import LevelsJson
from tishina.decibels import energy_mean, reported
from tishina.json_types import IsoTime
from tishina.phrases import shown_db
from tishina.series import HOUR_MS, MINUTE_MS, Span
from tishina.text import Text
from tishina.times import from_ms

LOUDER_DB = 3.0  # twice the energy, and the least difference that §2.5 can resolve
_NEAR_MS = 2 * HOUR_MS
_FEWEST_MINUTES = 10

Finding = Literal["over_limit", "may_be_over", "louder", "not_louder", "within_limit", "not_measured"]
FINDINGS: dict[Finding, Text] = {
    "over_limit": Text("over the limit", "выше норматива"),
    "may_be_over": Text("may be over the equipment's limit", "возможно, выше норматива для оборудования"),
    "louder": Text("louder than usual", "громче обычного"),
    "not_louder": Text("no louder than usual", "не громче обычного"),
    "within_limit": Text("within the limit", "не выше норматива"),
    "not_measured": Text("not measured", "нет измерений"),
}
_RANK: dict[Finding, int] = {"over_limit": 2, "may_be_over": 1}


class DiaryMatchJson(LevelsJson):
    """An entry of the diary, and what was measured during it."""

    start: IsoTime
    end: IsoTime | None
    text: str
    period: PeriodName
    finding: Finding
    usable_s: float
    LAmax_at_least: NotRequired[float | None]
    usual_LAeq: float | None
    source_on: float | None


class Match(msgspec.Struct, frozen=True):
    """What was measured during one entry: if it spans day and night, during the worse part (§3.6).

    `usual_db` is the median minute around it, and `source_on` the share of its time, where the
    source's state is known, in which the source ran. `LAmax_at_least` is of the time with no maximum.
    With `of_equipment`, only the limit of the building's own equipment is shown to be broken.
    """

    entry: DiaryEntry
    period: PeriodName
    finding: Finding
    usable_s: float = 0.0
    LAeq: float | None = None
    LAmax: float | None = None
    usual_db: float | None = None
    source_on: float | None = None
    LAmax_at_least: float | None = None
    of_equipment: bool = False

    @property
    def finding_text(self) -> Text:
        """The finding in words."""
        own = Text("over the equipment's limit", "выше норматива для оборудования")
        return own if self.of_equipment else FINDINGS[self.finding]

    @property
    def rise_db(self) -> float | None:
        """How far the level stood above the usual one."""
        return None if self.LAeq is None or self.usual_db is None else round(self.LAeq - self.usual_db, 4)

    @property
    def louder(self) -> bool:
        """Whether it stood out."""
        return (self.rise_db or 0.0) >= LOUDER_DB

    def to_json(self, zone: tzinfo) -> DiaryMatchJson:
        """Return the entry and its levels as the API gives them."""
        entry = self.entry
        return {
            "start": from_ms(entry.start_ms, zone).isoformat(),
            "end": None if entry.end_ms is None else from_ms(entry.end_ms, zone).isoformat(),
            "text": entry.text,
            "period": self.period,
            "finding": self.finding,
            "usable_s": self.usable_s,
            "LAeq": shown_db(self.LAeq),
            "LAmax": shown_db(self.LAmax),
            "LAmax_at_least": shown_db(self.LAmax_at_least),
            "usual_LAeq": shown_db(self.usual_db),
            "source_on": reported(self.source_on, 4),
        }


def matches(usable: UsableMinutes, diary: Sequence[DiaryEntry], state: Switching) -> list[Match]:
    """Return what was measured during each entry, in the order given."""
    minutes, margin = usable.minutes, margin_db(usable.setup.rules)
    level_db, usable_s = minutes.column("LAeq"), minutes.column("usable_s")
    maximum_db, floor_db = minutes.column("LASmax"), minutes.column("LAmax_floor")
    calm = ~touching(minutes, (entry.span for entry in diary)) & ~touching(minutes, state.on_spans)
    periods: tuple[PeriodName, ...] = ("day", "night")
    calm_in = {period: calm & usable.during(period) for period in periods}
    limits = {period: usable.limits(period) for period in periods}

    def rows_of(span: Span) -> slice:
        return slice(*np.searchsorted(minutes.start_ms, span.widened(MINUTE_MS)))

    def usual_db(span: Span, period: PeriodName) -> float | None:
        for rows in (rows_of(Span(span.start_ms - _NEAR_MS, span.end_ms + _NEAR_MS)), slice(None)):
            if len(levels := level_db[rows][calm_in[period][rows]]) >= _FEWEST_MINUTES:
                return float(np.median(levels))
        return None

    def match(entry: DiaryEntry) -> Match:
        rows = np.r_[rows_of(entry.span)]
        parts = {"day": rows[~usable.night[rows]], "night": rows[usable.night[rows]]}
        found = [match_part(entry, period, parts[period]) for period in periods if len(parts[period])]
        if not found:
            return Match(
                entry,
                period_at(sum(entry.span) // 2, usable.setup.tz, usable.setup.rules).name,
                "not_measured",
            )
        return max(found, key=lambda m: (_RANK.get(m.finding, 0), (m.LAeq or 0.0) - limits[m.period].LAeq))

    def match_part(entry: DiaryEntry, period: PeriodName, rows: Ints) -> Match:
        level = energy_mean(level_db[rows], usable_s[rows])
        maximum, floor = (reported(np.fmax.reduce(db[rows]), 6) for db in (maximum_db, floor_db))
        on_s, off_s = (float(usable_s[rows] @ flags[rows]) for flags in (state.on, state.off))
        found = Match(
            entry,
            period,
            "within_limit",
            round(float(usable_s[rows].sum()), 3),
            level,
            maximum,
            usual_db(entry.span, period),
            on_s / (on_s + off_s) if on_s + off_s else None,
            floor,
        )
        if any(one.over for one in _compared(found, limits[period], margin)):
            return msgspec.structs.replace(found, finding="over_limit")
        own = limits[period].source
        if own and any(one.over for one in _compared(found, own, margin)):
            judged = judge_equipment(_compared(found, own, margin), [], [], usable.setup, sufficient=True)
            outcome = judged.source.verdict if judged.source else "insufficient_data"
            if outcome == "exceeded":
                return msgspec.structs.replace(found, finding="over_limit", of_equipment=True)
            if outcome == "insufficient_data":
                return msgspec.structs.replace(found, finding="may_be_over")
        if found.usual_db is None:
            return found
        return msgspec.structs.replace(found, finding="louder" if found.louder else "not_louder")

    return [match(entry) for entry in diary]


def _compared(match: Match, limits: Limits, margin: float) -> list[Comparison]:
    levels_db = {"LAeq": match.LAeq or 0.0, "LAmax": max(match.LAmax or 0.0, match.LAmax_at_least or 0.0)}
    return [
        Comparison(name, Text(name, name), DBA, db, limits.by_quantity[name], margin)
        for name, db in levels_db.items()
    ]
