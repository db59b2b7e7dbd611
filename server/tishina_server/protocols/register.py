"""A site's register of protocols: numbered without gaps in each year, and frozen."""

import datetime
import gzip
import hashlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal, NamedTuple, NotRequired

import msgspec
from sqlalchemy import update
from sqlalchemy.orm import Session
from typing_extensions import TypedDict

from tishina.compliance.decision import Outcome
from tishina.compliance.wording import OUTCOMES
from tishina.json_types import IsoDate, IsoTime, SchemaOf
from tishina.phrases import phrase
from tishina.protocol.content import Particulars, Protocol, tally
from tishina.text import Lang
from tishina.times import from_ms
from tishina_server.protocols.inputs import inputs_json
from tishina_server.protocols.outdated import ChangedPeriodJson, ChangedVibrationJson, Issue, changed_results
from tishina_server.registry.tables.protocols import IssuedProtocol, ProtocolFile
from tishina_server.runtime.clock import now_ms
from tishina_server.services import Services
from tishina_server.sites.places import ConflictError
from tishina_server.sites.restores import first_free_sequence, skipped_before

_LANGUAGES: tuple[Lang, ...] = ("ru", "en")


class NamedJson(TypedDict):
    id: str
    name: str


class IssuedJson(TypedDict):
    at: IsoTime
    by: NotRequired[str]


class AnnulledJson(IssuedJson):
    reason: NotRequired[str]


class ProtocolJson(TypedDict):
    """A line of the register. Only a complaint's handlers get the optional keys of its protocol.

    It is `changed` if some of its results have changed since it was issued, and `changes` lists them.
    `skipped` says why the numbers before it were not used.
    """

    id: int
    site: str
    number: str
    confidential: bool
    issued: IssuedJson
    annulled: AnnulledJson | None
    changed: bool
    skipped: str | None
    changes: NotRequired[list[ChangedPeriodJson]]
    vibration_changes: NotRequired[list[ChangedVibrationJson]]
    points: NotRequired[list[NamedJson]]
    first: NotRequired[IsoDate]
    last: NotRequired[IsoDate]
    rules: NotRequired[list[str]]
    verdict: NotRequired[Outcome]
    provisional: NotRequired[bool]
    periods: NotRequired[dict[str, int]]
    particulars: NotRequired[Annotated[dict[str, Any], SchemaOf(Particulars)]]
    replaces: NotRequired[str | None]
    sha256: NotRequired[dict[str, str]]


class Summary(msgspec.Struct, frozen=True, kw_only=True):
    """What the register shows of a protocol. `periods` counts the verdicts on noise, as read at `made_ms`."""

    version: Literal[1] = 1
    points: list[NamedJson]
    first: datetime.date
    last: datetime.date
    rules: list[str]
    verdict: Outcome
    provisional: bool
    periods: dict[str, int]
    particulars: Particulars
    replaces: str | None
    sha256: dict[str, str]
    made_ms: int | None = None


class Marks(NamedTuple):
    """What the register says of a protocol besides what was frozen with it."""

    changes: list[ChangedPeriodJson]
    vibration: list[ChangedVibrationJson]
    skipped: str | None


def marks_of(services: Services, row: IssuedProtocol, lang: Lang) -> Marks:
    """Hold a protocol against the present results. Call it before any write, as for `current`."""
    summary = msgspec.convert(row.summary, Summary)
    with services.sessions() as db:
        inputs, skipped = inputs_of(db, row), skipped_before(db, row.year, row.sequence)
    point_ids = [point["id"] for point in summary.points]
    issue = Issue(row.site_id, point_ids, inputs, summary.made_ms or row.issued_ms)
    return Marks(*changed_results(services, issue, lang), skipped.to(lang) if skipped else None)


def number_of(row: IssuedProtocol) -> str:
    """Return a protocol's number, such as 2026-007."""
    return f"{row.year}-{row.sequence:03d}"


def rendered(protocol: Protocol, lang: Lang) -> bytes:
    """Return the PDF. The drawing libraries are loaded on first use, so that the server starts quickly."""
    from tishina.protocol.builder import protocol_pdf

    return protocol_pdf(protocol, lang)


def issue(
    services: Services,
    site_id: str,
    draft: Protocol,
    point_ids: Sequence[str],
    *,
    by: str,
    complaint_id: int | None = None,
    replaces: IssuedProtocol | None = None,
    reason: str = "",
) -> IssuedProtocol:
    """Number a draft and keep it in both languages; what it `replaces` is annulled for `reason`.

    The number is printed on every page, so the site's lock is held from choosing it to storing the
    bytes. A failure anywhere stores nothing, and the number goes to the next protocol.
    """
    if not all(place.checked for place in draft.places):
        raise ValueError("only a draft from checked data can be issued; see drafting.check_data")
    with services.locks.held(f"protocols-{site_id}"):
        year = from_ms(now_ms(), draft.places[0].setup.tz).year
        with services.sessions() as db:
            sequence = first_free_sequence(db, site_id, year)
        row = IssuedProtocol(
            site_id=site_id, year=year, sequence=sequence, complaint_id=complaint_id, issued_by=by
        )
        protocol = replace(
            draft,
            draft=False,
            number=number_of(row),
            date=max(draft.date, datetime.date(year, 1, 1)),
            replaces=number_of(replaces) if replaces else "",
        )
        files: dict[str, bytes] = {lang: rendered(protocol, lang) for lang in _LANGUAGES}
        row.summary, row.issued_ms = msgspec.to_builtins(_summary(protocol, point_ids, files)), now_ms()
        kept = {**files, "inputs": gzip.compress(msgspec.json.encode(inputs_json(protocol)), 6, mtime=0)}
        with services.sessions.begin() as db:
            db.add(row)
            db.flush()
            db.add_all(ProtocolFile(protocol_id=row.id, name=name, data=data) for name, data in kept.items())
            if replaces:
                annul(db, replaces, reason, by=by)
    return row


def annul(db: Session, row: IssuedProtocol, reason: str, *, by: str) -> None:
    """Mark a protocol as void. It keeps its number and its bytes."""
    change = update(IssuedProtocol).filter_by(id=row.id, annulled_ms=None).returning(IssuedProtocol.id)
    if db.scalar(change.values(annulled_ms=now_ms(), annulled_by=by, annulled_reason=reason)) is None:
        raise ConflictError(
            phrase("protocol {n} is annulled already", "протокол {n} уже аннулирован", n=number_of(row))
        )


def pdf_of(db: Session, row: IssuedProtocol, lang: Lang) -> bytes:
    """Return the bytes that were issued."""
    return db.get_one(ProtocolFile, (row.id, lang)).data


def inputs_of(db: Session, row: IssuedProtocol) -> bytes:
    """Return, as JSON, the rule sets, terms, circumstances and verdicts that a protocol was made from."""
    return gzip.decompress(db.get_one(ProtocolFile, (row.id, "inputs")).data)


def protocol_json(row: IssuedProtocol, marks: Marks, *, in_full: bool) -> ProtocolJson:
    """Return a line of the register. Without `in_full` it shows only its dates and marks."""
    line: ProtocolJson = {
        "id": row.id,
        "site": row.site_id,
        "number": number_of(row),
        "confidential": row.complaint_id is not None,
        "issued": {"at": from_ms(row.issued_ms).isoformat()},
        "annulled": {"at": from_ms(row.annulled_ms).isoformat()} if row.annulled_ms else None,
        "changed": bool(marks.changes or marks.vibration),
        "skipped": marks.skipped,
    }
    if not in_full:
        return line
    line["issued"]["by"] = row.issued_by
    if annulled := line["annulled"]:
        annulled["by"], annulled["reason"] = row.annulled_by or "", row.annulled_reason or ""
    summary = msgspec.convert(row.summary, Summary)
    return {
        **line,
        "changes": marks.changes,
        "vibration_changes": marks.vibration,
        "points": summary.points,
        "first": summary.first.isoformat(),
        "last": summary.last.isoformat(),
        "rules": summary.rules,
        "verdict": summary.verdict,
        "provisional": summary.provisional,
        "periods": summary.periods,
        "particulars": msgspec.to_builtins(summary.particulars),
        "replaces": summary.replaces,
        "sha256": summary.sha256,
    }


def _summary(protocol: Protocol, point_ids: Sequence[str], files: dict[str, bytes]) -> Summary:
    places = protocol.places
    whole = tally(verdict for place in places for verdict in place.verdicts)
    dates = [v.date for p in places for v in (*p.verdicts, *p.set_aside)] + [
        v.date for p in places for v in p.vibration
    ]
    vibration = {verdict.verdict for place in places for verdict in place.vibration}
    outcome: Outcome = "exceeded" if "exceeded" in vibration else whole.outcome
    return Summary(
        points=[
            {"id": id_, "name": place.name}
            for id_, place in zip(dict.fromkeys(point_ids), places, strict=True)
        ],
        first=min(dates),
        last=max(dates),
        rules=list(dict.fromkeys(era.setup.rules.name for place in places for _, era in place.eras)),
        verdict=outcome,
        provisional=whole.provisional and outcome == whole.outcome,
        periods={name: sum(n for key, n in whole.counts.items() if key == name) for name in OUTCOMES},
        particulars=protocol.particulars,
        replaces=protocol.replaces or None,
        sha256={lang: hashlib.sha256(data).hexdigest() for lang, data in files.items()},
        made_ms=protocol.made_ms,
    )
