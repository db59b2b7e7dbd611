"""The outcome of checking a bundle, as JSON and in plain words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import NamedTuple

from typing_extensions import TypedDict

from tishina.compliance.terms import EXCLUSION_REASONS
from tishina.compliance.verdict import Verdict
from tishina.compliance.verdict_json import VerdictJson
from tishina.evidence.contents import Manifest
from tishina.evidence.findings import Finding, FindingJson, interval, moment
from tishina.evidence.seal_coverage import period_text
from tishina.evidence.seal_held import SealCheck, SealCheckJson
from tishina.json_types import IsoDate, IsoTime
from tishina.phrases import in_words, phrase
from tishina.text import Lang, Text
from tishina.times import from_ms

NOT_PROVED = (
    Text(
        "That the microphone stood where it should and was uncovered, or that nobody with control of the "
        "node fed it other sound",
        "Что микрофон стоял на своём месте и не был закрыт и что никто, имея доступ к посту, не подал на "
        "него другой звук",
    ),
    Text(
        "That the terms, deployments, statements and typed checks are true: people enter them, and no node "
        "signs them",
        "Что условия оценки, размещение постов, заявления и введённые вручную проверки верны: их вносят "
        "люди, и пост их не подписывает",
    ),
    Text(
        "That a node signed no calibration check or fault before or after the links that are here",
        "Что пост не подписывал проверок калибровки или отзывов данных до первого из своих звеньев в архиве "
        "или после последнего",
    ),
    Text(
        "Anything in law: this is not a qualified electronic signature",
        "Юридической силы: это не квалифицированная электронная подпись",
    ),
)
ONLY_ITSELF = Text(
    "Whose keys these are. Without a seal or a fingerprint that you kept, a bundle proves only that it "
    "agrees with itself",
    "Чьи это ключи. Без сохранённой вами пломбы или отпечатка ключа архив доказывает лишь то, что он "
    "согласован сам с собой",
)


class NodeJson(TypedDict):
    """A node or an uploaded log. The first two times are those of its noise."""

    id: str
    log: bool
    signed_s: float
    unsigned_s: float
    weather_signed_s: float
    weather_unsigned_s: float
    fingerprints: list[str]


class ReportJson(TypedDict):
    """The document of `tishina verify --json`. `problems` are the texts of `findings`."""

    intact: bool
    signed_s: float
    unsigned_s: float
    problems: list[str]
    findings: list[FindingJson]
    site: str
    point: str
    first: IsoDate
    last: IsoDate
    made: IsoTime
    simulated: bool
    nodes: list[NodeJson]
    changes: list[str]
    notes: list[str]
    not_proved: list[str]
    seal: SealCheckJson
    periods: list[VerdictJson]


class Judged(NamedTuple):
    """A verdict, and the clock that its period is on."""

    verdict: Verdict
    tz: tzinfo


@dataclass(frozen=True, kw_only=True)
class Report:
    """All that was found. `keys_known` says that a kept seal or fingerprint has confirmed the keys."""

    manifest: Manifest
    tz: tzinfo
    findings: Sequence[Finding]
    notes: Sequence[Text]
    nodes: Sequence[NodeJson]
    periods: Sequence[Judged]
    seal: SealCheck
    keys_known: bool

    @property
    def intact(self) -> bool:
        """Whether there are rows, all signed, and everything agrees with them."""
        return not self.findings

    def to_json(self, lang: Lang) -> ReportJson:
        """Return the document of `tishina verify --json`."""
        manifest = self.manifest
        return {
            "intact": self.intact,
            "signed_s": round(sum(node["signed_s"] for node in self.nodes), 3),
            "unsigned_s": round(sum(node["unsigned_s"] for node in self.nodes), 3),
            "problems": in_words((finding.text for finding in self.findings), lang),
            "findings": [finding.to_json(self.tz, lang) for finding in self.findings],
            "site": manifest.site.id,
            "point": manifest.point.id,
            "first": manifest.first.isoformat(),
            "last": manifest.last.isoformat(),
            "made": from_ms(manifest.made_ms, self.tz).isoformat(timespec="seconds"),
            "simulated": manifest.simulated,
            "nodes": list(self.nodes),
            "changes": in_words((text for one in self.periods for text in _changes(*one)), lang),
            "notes": in_words(self.notes, lang),
            "not_proved": in_words([*([] if self.keys_known else [ONLY_ITSELF]), *NOT_PROVED], lang),
            "seal": self.seal.to_json(lang),
            "periods": [verdict.to_json(tz, lang) for verdict, tz in self.periods],
        }


def _changes(verdict: Verdict, tz: tzinfo) -> Iterator[Text]:
    """Tell of each act in a period's history, of data that ended an excess, and of the exclusions."""
    period = period_text((verdict.date, verdict.period))
    for change in verdict.history:
        cause = change.cause
        if not change.ordinary or change.before.verdict == "exceeded" != change.after.verdict:
            yield phrase(
                "{period}: on {t}, {by}: {what}{why}. Before: {was}. After: {now}",
                "{period}: {t}, {by}: {what}{why}. Было: {was}. Стало: {now}",
                period=period,
                t=moment(cause.at_ms, tz),
                by=cause.by or Text("the node", "пост"),
                what=cause.what,
                why=phrase(". Reason given: {x}", ". Указанная причина: {x}", x=cause.why)
                if cause.why
                else "",
                was=change.before.text,
                now=change.after.text,
            )
    for exclusion in verdict.exclusions:
        yield phrase(
            "{period}: {by} has excluded {when} for {reason}",
            "{period}: исключено {when} ({by}), причина: {reason}",
            period=period,
            by=exclusion.by,
            when=interval(exclusion.span, tz),
            reason=EXCLUSION_REASONS[exclusion.reason],
        )
