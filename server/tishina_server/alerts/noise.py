"""Finds excesses, and allowances that are running out, in the stored verdicts."""

import datetime
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import msgspec
from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.compliance.allowance import Allowance, allowance
from tishina.compliance.periods import period_at
from tishina.compliance.remarks import provisional, time_reasons
from tishina.compliance.rules import PeriodName, RuleSet
from tishina.compliance.verdict import Outcome, Verdict
from tishina.compliance.with_history import without_history
from tishina.compliance.wording import OUTCOMES, PERIODS
from tishina.phrases import listed, phrase
from tishina.series import DAY_MS
from tishina.text import Text
from tishina.times import from_ms, time_zone
from tishina_server.alerts.episodes import Finding, Kind
from tishina_server.registry.tables.alerts import Episode
from tishina_server.registry.tables.places import Point
from tishina_server.results import last_built
from tishina_server.sites.rulesets import resolve_rules

LOOK_BACK_DAYS = 31  # as long as a node can be offline and still deliver
WARN_FROM_SHARE = 0.5  # our rule: before half of the allowance is used, the pace says little
_NAMING_PEOPLE = ("typed_check", "withdrawn_check", "override", "weather_log")

# By period: each date whose excess has been in an episode, and whether that episode still stands.
_Reported = dict[str, dict[str, bool]]


class _Line(msgspec.Struct, frozen=True):
    """As much of a verdict's summary as the checks read."""

    date: datetime.date
    period: PeriodName
    verdict: Outcome
    LAeq: float | None
    limit: dict[str, float | None]
    changed: bool = False
    source_limit: dict[str, float | None] | None = None


def noise_findings(db: Session, now_ms: int) -> Iterator[Finding]:
    """Return the findings of the kinds "excess" and "allowance"."""
    first = from_ms(now_ms - LOOK_BACK_DAYS * DAY_MS).date()
    lines, decoder = defaultdict(list), msgspec.json.Decoder(_Line)
    for point_id, summary in last_built.summaries(db, first):
        lines[point_id].append(decoder.decode(summary))
    reported: dict[tuple[str, str], dict[str, bool]] = defaultdict(dict)
    lately = Episode.closed_ms.is_(None) | (Episode.closed_ms > now_ms - (LOOK_BACK_DAYS + 2) * DAY_MS)
    for episode in db.scalars(select(Episode).where(Episode.kind == "excess", lately).order_by(Episode.id)):
        reported[episode.site_id, episode.subject] |= dict.fromkeys(episode.dates, episode.closed_ms is None)
    for point in db.scalars(select(Point)).all():
        own: _Reported = {name: reported[point.site_id, f"{point.id}/{name}"] for name in PERIODS}
        watch = _Watch(db, point, resolve_rules(db, point.site_id, point.rules), now_ms, own)
        yield from watch.findings(lines[point.id])


@dataclass(frozen=True)
class _Watch:
    db: Session
    point: Point
    rules: RuleSet
    now_ms: int
    reported: _Reported

    def findings(self, lines: list[_Line]) -> Iterator[Finding]:
        period = period_at(self.now_ms, time_zone(self.point.timezone), self.rules)
        now = (period.date, period.name)
        finished = [line for line in lines if (line.date, line.period) < now]
        running = next((line for line in lines if (line.date, line.period) == now), None)
        left = self._allowance(running) if running and _is_loud(running) else None
        # The mean of a period that is still running can fall, so it is an excess only once it cannot.
        # The allowance wavers from one batch to the next, so a reported excess stays while the mean is over.
        stands = self.reported[period.name].get(period.date.isoformat())
        certain = left and left.so_far.verdict == "exceeded" and (stands or _beyond_saving(left))
        undone = running and running.changed and stands and running.verdict != "exceeded"
        settled = [*finished, running] if running and (certain or undone) else finished
        for name in PERIODS:
            yield self._excess(name, [line for line in settled if line.period == name])
        yield self._finding(
            "allowance", _key(*now), problem=self._warning(left) if left and not certain else None
        )
        for line in finished[-2:]:
            yield self._finding("allowance", _key(line.date, line.period), all_clear=self._outcome(line))

    def _excess(self, name: str, lines: list[_Line]) -> Finding:
        bad, good = ([line for line in lines if line.verdict == word] for word in ("exceeded", "compliant"))
        reported = self.reported[name]
        news = [line for line in bad if line.date.isoformat() not in reported]
        undone = [x for x in lines if x.changed and x.verdict != "exceeded" and reported.get(str(x.date))]
        problem = all_clear = None
        if bad and not (good and good[-1].date > bad[-1].date):
            problem = self._problem(bad[-1], [line for line in news if line is not bad[-1]])
        elif good:
            problem = self._problem(news[-1], news[:-1]) if news else None
            all_clear = self._outcome(good[-1])
            if good[-1].date.isoformat() < max(reported, default=""):  # an earlier quiet night is no news
                words = "{name}: no excess stands any more", "{name}: превышения больше нет"
                all_clear = phrase(*words, name=self.point.name)
        if undone and (all_clear or not bad):
            words = (
                "{where}: changed; the excess was taken away afterwards",
                "{where}: изменено; превышение снято задним числом",
            )
            all_clear = phrase(*words, where=listed([self._where(line.date, name) for line in undone]))
        finding = self._finding("excess", name, problem, all_clear)
        return finding._replace(dates=[line.date.isoformat() for line in bad])

    def _problem(self, line: _Line, earlier: list[_Line]) -> Text:
        verdict = self._verdict(line)
        # Messages leave the server, and these reasons name whoever excluded time or attested the weather.
        private = list(time_reasons(verdict, time_zone(self.point.timezone)))
        naming = [notice.text for notice in verdict.notices if notice.code in _NAMING_PEOPLE]
        private += [*naming, *map(provisional, naming)]
        words = [self._outcome(line), *(reason for reason in verdict.reasons if reason not in private)]
        if verdict.provisional:
            words += [one for one in without_history(verdict).warnings if one not in private]
        if earlier:
            dates = listed([phrase("{day}", "{day:%d.%m.%Y}", day=one.date) for one in earlier])
            words.append(phrase("Also exceeded: {x}", "Превышение было также: {x}", x=dates))
        return Text("\n".join(one.en for one in words), "\n".join(one.ru for one in words))

    def _warning(self, left: Allowance) -> Text | None:
        so_far = left.so_far
        if left.used < WARN_FROM_SHARE or (left.LAeq is not None and left.LAeq >= (so_far.LAeq or 0)):
            return None
        advice = phrase("none of it is left", "запас исчерпан")
        if left.LAeq is not None:
            advice = phrase(
                "until {end:%H:%M} the level must stay under {db:.1f} dBA",
                "до {end:%H:%M} уровень должен быть не выше {db:.1f} дБА",
                end=from_ms(so_far.span.end_ms, time_zone(self.point.timezone)),
                db=left.LAeq,
            )
        return phrase(
            "{where}: LAeq so far is {v.LAeq:db} dBA against a limit of {v.limit.LAeq}{own}; {advice}",
            "{where}: LAeq пока {v.LAeq:db} дБА при нормативе {v.limit.LAeq}{own}; {advice}",
            own=phrase(" ({db} for the equipment)", " (для оборудования — {db})", db=own.LAeq)
            if (own := so_far.limit.source)
            else "",
            where=self._where(so_far.date, so_far.period),
            v=so_far,
            advice=advice,
        )

    def _outcome(self, line: _Line) -> Text:
        where = self._where(line.date, line.period)
        mark = Text(" (changed)", " (изменено)") if line.changed else ""
        words = "{where}: {word}{mark}"
        return phrase(words, words, where=where, word=OUTCOMES[line.verdict], mark=mark)

    def _where(self, day: datetime.date, name: str) -> Text:
        words = {"name": self.point.name, "period": PERIODS[name], "day": day}
        return phrase("{name}, {period} of {day}", "{name}, {period} {day:%d.%m.%Y}", **words)

    def _allowance(self, line: _Line) -> Allowance:
        return allowance(self._verdict(line), self.now_ms, self.rules)

    def _verdict(self, line: _Line) -> Verdict:
        return last_built.verdict(self.db, self.point.id, line.date, line.period)

    def _finding(
        self, kind: Kind, key: str, problem: Text | None = None, all_clear: Text | None = None
    ) -> Finding:
        return Finding(self.point.site_id, kind, f"{self.point.id}/{key}", problem, all_clear)


def _key(day: datetime.date, name: str) -> str:
    return f"{day}/{name}"


def _is_loud(line: _Line) -> bool:
    """Only a period near its limit can be short of allowance, so the rest are not decoded."""
    limit_db = min(limit["LAeq"] or 0 for limit in (line.limit, line.source_limit) if limit)
    return line.verdict == "exceeded" or (line.LAeq or 0) > limit_db - 3


def _beyond_saving(left: Allowance) -> bool:
    return left.LAeq is None or any(excess.quantity == "LAmax" for excess in left.so_far.excesses)
