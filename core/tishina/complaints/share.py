"""One source's share of the noise, from the times when it was on and off (MUK 4.3.2194-07 §1.10)."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import msgspec
from typing_extensions import TypedDict

from tishina.arrays import Bools
from tishina.bands import OCTAVES
from tishina.complaints.records import SourceTime
from tishina.complaints.usable_minutes import UsableMinutes, inside, touching
from tishina.compliance.comparisons import maximum_comparisons, octave_comparisons
from tishina.compliance.decision import DBA, Comparison, Outcome, background_correction_db, source_verdict
from tishina.compliance.limits import LimitJson, Limits
from tishina.compliance.readings import margin_db
from tishina.compliance.rules import PeriodName
from tishina.compliance.verdict_json import LevelsJson
from tishina.decibels import reported
from tishina.phrases import in_words, phrase, shown_db
from tishina.quantities import octave
from tishina.rollup import total
from tishina.series import Span, merged
from tishina.text import Lang, Text

_FOR_EVER_MS = 2**62


class ShareLevelsJson(LevelsJson):
    usable_s: float
    octaves: dict[str, float | None]


class ShareJson(TypedDict):
    """The total noise with the source on and off, and the source's own level and share of the energy."""

    period: PeriodName
    on: ShareLevelsJson
    off: ShareLevelsJson
    limit: LimitJson
    LAeq: float | None
    energy_share: float | None
    verdict: Outcome
    reasons: list[str]


class Switching(NamedTuple):
    """When the source was on and when it was off, and which minutes are surely one or the other."""

    on_spans: list[Span]
    on: Bools
    off: Bools
    warnings: list[Text]


class Levels(msgspec.Struct, frozen=True):
    """The total noise over some of the minutes."""

    usable_s: float
    LAeq: float | None
    LAmax: float | None
    octaves: dict[str, float]

    def to_json(self) -> ShareLevelsJson:
        """Return the levels as the API gives them."""
        octaves = {band: shown_db(level) for band, level in self.octaves.items()}
        levels: LevelsJson = {"LAeq": shown_db(self.LAeq), "LAmax": shown_db(self.LAmax)}
        return {"usable_s": self.usable_s, **levels, "octaves": octaves}


class Share(msgspec.Struct, frozen=True):
    """The source while it runs, over all the days or all the nights.

    `LAeq` is its own level by §2.5 and `energy_share` its part of the sound energy, from 0 to 1.
    `maxima` tells of an LAmax that is over its limit.
    """

    period: PeriodName
    on: Levels
    off: Levels
    limit: Limits
    LAeq: float | None
    energy_share: float | None
    verdict: Outcome
    reasons: list[Text]
    maxima: list[Text] = []

    def to_json(self, lang: Lang) -> ShareJson:
        """Return the share as the API gives it."""
        return {
            "period": self.period,
            "on": self.on.to_json(),
            "off": self.off.to_json(),
            "limit": self.limit.to_json(),
            "LAeq": shown_db(self.LAeq),
            "energy_share": reported(self.energy_share, 4),
            "verdict": self.verdict,
            "reasons": in_words([*self.reasons, *self.maxima], lang),
        }


def switching(usable: UsableMinutes, times: Sequence[SourceTime]) -> Switching:
    """Sort the minutes by the source's state. Our rule: a minute that holds a switch is neither."""
    starts_ms = [*sorted(item.start_ms for item in times), _FOR_EVER_MS]
    on_spans, off_spans = (
        merged(
            Span(item.start_ms, item.end_ms or starts_ms[bisect_right(starts_ms, item.start_ms)])
            for item in times
            if item.on is state
        )
        for state in (True, False)
    )
    minutes, warnings = usable.minutes, []
    maybe_on, maybe_off = touching(minutes, on_spans), touching(minutes, off_spans)
    on, off = inside(minutes, on_spans), inside(minutes, off_spans)
    if both := int((on & off).sum()):
        warnings.append(
            phrase(
                "For {n} min the source is recorded as both on and off; that time counts as neither",
                "Для {n} мин источник записан и включённым, и выключенным; это время не учтено",
                n=both,
            )
        )
    if on_spans and not off_spans:
        off = ~maybe_on
        warnings.append(
            Text(
                "Only the times when the source was on are recorded, so it is taken as off for the rest",
                "Записано только время работы источника; в остальное время он принят выключенным",
            )
        )
    elif off_spans and not on_spans:
        on = ~maybe_off
        edges_ms = [0, *(edge for span in off_spans for edge in span), _FOR_EVER_MS]
        on_spans = list(map(Span, edges_ms[::2], edges_ms[1::2]))
        warnings.append(
            Text(
                "Only the times when the source was off are recorded, so it is taken as on for the rest",
                "Записано только время простоя источника; в остальное время он принят работающим",
            )
        )
    if times and not (maybe_on | maybe_off).any():
        on = off = maybe_on
        warnings = [
            Text(
                "None of the source's times falls in usable measured time; check the dates and the time zone",
                "Время работы источника не совпадает с учтённым временем измерений; проверьте даты и пояс",
            )
        ]
    return Switching(on_spans, on & ~maybe_off, off & ~maybe_on, warnings)


def shares(usable: UsableMinutes, state: Switching) -> list[Share]:
    """Return the share by day and by night, wherever the source ran. The two are never mixed (§3.6)."""
    periods: tuple[PeriodName, ...] = ("day", "night")
    return [_share(usable, state, period) for period in periods if (state.on & usable.during(period)).any()]


def _share(usable: UsableMinutes, state: Switching, period: PeriodName) -> Share:
    rules, limits = usable.setup.rules, usable.limits(period).of_source
    running, stopped = (
        total(usable.minutes.take(rows & usable.during(period)), "noise") for rows in (state.on, state.off)
    )
    on, off = _levels(running), _levels(stopped)
    if on.LAeq is None or off.LAeq is None or min(on.usable_s, off.usable_s) < rules.measurement.minutes * 60:
        reason = phrase(
            "There are {on} usable minutes with the source on and {off} with it off; "
            "{needed} of each are needed (§1.10, §2.6)",
            "Учтено {on} мин с работающим источником и {off} мин с выключенным; "
            "требуется не менее {needed} мин в каждом режиме (п. 1.10, 2.6)",
            on=int(on.usable_s // 60),
            off=int(off.usable_s // 60),
            needed=rules.measurement.minutes,
        )
        return Share(period, on, off, limits, None, None, "insufficient_data", [reason])

    margin = margin_db(rules)
    deciding = [Comparison("LAeq", Text("LAeq", "LAeq"), DBA, on.LAeq, limits.LAeq, margin)]
    bands = octave_comparisons(running, limits, margin, 1.0)
    if usable.character(period).constant:
        deciding, bands = deciding + bands, []
    # Our rule: no background can be taken from a maximum, so one that is over the limit is put
    # down to the source only if none is with the source off.
    loud_on, loud_off = (
        [c for c in maximum_comparisons(sums, limits, margin) if c.over] for sums in (running, stopped)
    )
    source = source_verdict(
        deciding if loud_off else deciding + loud_on,
        bands,
        {"LAeq": off.LAeq, **off.octaves},
        rules.background,
        sufficient=not (loud_on and loud_off),
    )
    maxima = [
        phrase(
            "LAmax reaches {db:db} dBA against a limit of {limit} while the source runs, and {off}",
            "При работе источника LAmax достигает {db:db} дБА при нормативе {limit}; {off}",
            db=loud.level_db,
            limit=limits.LAmax,
            off=Text("is over it with the source off too", "без источника он тоже выше норматива")
            if loud_off
            else Text("is within it with the source off", "без источника он не выше норматива"),
        )
        for loud in loud_on
    ]
    stands_out = background_correction_db(on.LAeq - off.LAeq, rules.background) is not None
    energy_share = 1 - 10 ** ((off.LAeq - on.LAeq) / 10) if stands_out else None
    return Share(period, on, off, limits, source.LAeq, energy_share, source.verdict, source.reasons, maxima)


def _levels(sums: dict[str, float]) -> Levels:
    octaves = {band: level for band in OCTAVES if not math.isnan(level := sums[octave(band)])}
    return Levels(round(sums["usable_s"], 3), reported(sums["LAeq"], 6), reported(sums["LASmax"], 6), octaves)
