"""What of a bundle is held against seals, and what that finds."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import msgspec
from typing_extensions import TypedDict

from tishina.compliance.history import Change, Entry
from tishina.compliance.rules import PeriodName
from tishina.compliance.verdict import Verdict
from tishina.evidence.seal import Seal, SealedResult, Statement
from tishina.json_types import IsoTime
from tishina.phrases import in_words
from tishina.series import Span
from tishina.text import Lang, Text
from tishina.times import from_ms

Covers = Literal["all", "part", "nothing"]
PeriodKey = tuple[datetime.date, PeriodName]


class HeldLink(NamedTuple):
    """A link in the bundle. `key` is a fingerprint, the hashes are hex, and `span` is that of its rows.

    It may also stand for some `earlier` links just before it; `previous` and `span` are then those of all.
    """

    node: str
    key: str
    chain: str
    seq: int
    hash: str
    previous: str
    span: Span | None
    earlier: int = 0


@dataclass(frozen=True, kw_only=True)
class Held:
    """A bundle's contents. `nodes` has the time for which it claims to give each node's rows.

    `history` is the site's, as (digest, document), and `verdicts` are judged again from the rows.
    """

    site: str
    point: str
    tz: datetime.tzinfo
    first: datetime.date
    last: datetime.date
    history: Sequence[tuple[str, str]]
    verdicts: Sequence[Verdict]
    nodes: Mapping[str, Sequence[Span]]
    links: Sequence[HeldLink]

    @cached_property
    def by_place(self) -> dict[tuple[str, str, int], HeldLink]:
        """The links by node, chain and number."""
        return {(link.node, link.chain, link.seq): link for link in self.links}

    @cached_property
    def logs(self) -> set[str]:
        """The nodes that stand for uploaded logs of levels."""
        return {origin.node for verdict in self.verdicts for origin in verdict.origins if origin.log}

    @cached_property
    def entries(self) -> list[tuple[int, Entry]]:
        """The lines of the history that can be read, each with its index."""
        decoder, entries = msgspec.json.Decoder(Entry), []
        for index, (_, document) in enumerate(self.history):
            try:
                entries.append((index, decoder.decode(document)))
            except msgspec.DecodeError:
                continue
        return entries

    @cached_property
    def _changes(self) -> dict[PeriodKey, list[tuple[int, Change]]]:
        changes: dict[PeriodKey, list[tuple[int, Change]]] = {}
        for index, entry in self.entries:
            if entry.point == self.point and entry.date and entry.period and entry.change:
                changes.setdefault((entry.date, entry.period), []).append((index, entry.change))
        return changes

    def changes_since(self, statement: Statement, key: PeriodKey) -> list[Change]:
        """Return the changes to a period that were recorded after a seal."""
        return [change for index, change in self._changes.get(key, ()) if index >= statement.history_lines]

    def sealed_results(self, statement: Statement) -> list[SealedResult]:
        """Return what a seal says of the bundle's point and dates."""
        return [x for x in statement.results if x.point == self.point and self.first <= x.date <= self.last]

    def result(self, key: PeriodKey) -> SealedResult:
        """Return a period's result as the bundle has it."""
        verdict = next((one for one in self.verdicts if (one.date, one.period) == key), None)
        return SealedResult.of(self.point, verdict) if verdict else SealedResult(self.point, *key, None)


class Finding(NamedTuple):
    """A way in which the bundle contradicts a seal."""

    code: str
    text: Text


class SealCheckJson(TypedDict):
    """The seal that was given, if the bundle knows it, and how much of the bundle it confirms."""

    digest: str | None
    number: int | None
    made: IsoTime | None
    covers: Covers
    notes: list[str]


@dataclass(frozen=True)
class SealCheck:
    """The outcome. With any of `problems`, or with no seal kept, it `covers` nothing."""

    problems: list[Finding] = field(default_factory=list)
    notes: list[Text] = field(default_factory=list)
    covers: Covers = "nothing"
    kept: Seal | None = None

    def to_json(self, lang: Lang) -> SealCheckJson:
        """Return all but the problems, which go with the bundle's others."""
        kept = self.kept
        return {
            "digest": kept.digest if kept else None,
            "number": kept.statement.number if kept else None,
            "made": from_ms(kept.statement.made_ms).isoformat() if kept else None,
            "covers": self.covers,
            "notes": in_words(self.notes, lang),
        }
