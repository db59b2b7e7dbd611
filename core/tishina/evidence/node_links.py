"""Reads a node's links from a bundle, and finds what they say against it."""

import hashlib
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import cast

import msgspec

from tishina.errors import InputError
from tishina.evidence.archive import Archive
from tishina.evidence.contents import MANIFEST, LinkLine, Manifest, NodeRecord, links_file
from tishina.evidence.findings import Findings, interval, moment
from tishina.evidence.reading import line_place
from tishina.evidence.seal_held import HeldLink
from tishina.phrases import listed, phrase
from tishina.quantities import Kind
from tishina.series import SECOND_MS, Span, bounds, merged, without
from tishina.signing.chain import FORM, Head, Link, Rows, fingerprint
from tishina.signing.rows import compare_checks, compare_faults
from tishina.signing.spans import FOREVER, shared
from tishina.signing.stretches import HashedLink, Hole, Proof, Prover, holes
from tishina.text import Text

MOST_LINKS_BYTES = 4 << 30  # a month of noise and vibration in batches of one second takes 2.5 GB
MOST_UNSIGNED_BYTES = 32 << 20  # between two signatures
MOST_PIECES = 20_000  # stretches, bad lines, checks, faults and gaps together

_DECODER = msgspec.json.Decoder(LinkLine)
_ROWS = re.compile(r"rows (noise|vibration|weather)" + " ([1-9][0-9]{0,9})" * 3 + r" ([0-9a-f]{64})\n")
_GAP_CAUSES = {
    "kill": Text("its program was killed", "его программа была принудительно завершена"),
    "power": Text("it lost power", "пропало питание"),
    "disk": Text("its disk was full", "на диске не было места"),
    "damage": Text("its outbox was damaged", "была повреждена очередь отправки"),
}


@dataclass
class NodeLinks:
    """What a node's links prove. `held` is as much of them as a seal is compared with."""

    node: str
    proof: Proof
    held: list[HeldLink] = field(default_factory=list)


def read_links(archive: Archive, node: str, sealed: Collection[bytes], findings: Findings) -> NodeLinks:
    """Read and prove a node's links, if it has any. `sealed` are the hashes that some seal names."""
    name, prover, outline = links_file(node), Prover(), _Outline(sealed)
    try:
        for hashed in _links(archive, node, prover, findings) if name in archive else ():
            for proved in prover.add(hashed):
                outline.add(proved)
    except InputError as error:
        findings.unreadable(name, error, node, last=True)
    proof = prover.finish()
    for each in proof.unproven:
        cause = phrase(
            "Links {x.first_seq:d}–{x.last_seq:d} of chain {x.chain}{when} have {what}",
            "У звеньев {x.first_seq:d}–{x.last_seq:d} цепочки {x.chain}{when} {what}",
            x=each,
            when=phrase(" ({x})", " ({x})", x=interval(each.span, findings.tz)) if each.span else "",
            what=Text("a false signature", "неверная подпись")
            if each.bad_signature
            else Text("no signature", "нет подписи"),
        )
        findings.add("signature", cause, file=name, node=node, span=each.span)
    return NodeLinks(node, proof, outline.finish())


def _links(archive: Archive, node: str, prover: Prover, findings: Findings) -> Iterator[HashedLink]:
    name, number, bad, pieces, unsigned_bytes = links_file(node), 0, 0, 0, 0
    before: HashedLink | None = None
    archive.limit(name, MOST_LINKS_BYTES)
    for line in (line for block in archive.blocks(name) for line in block.splitlines()):
        number, unsigned_bytes = number + 1, unsigned_bytes + len(line)
        if bad + pieces > MOST_PIECES or unsigned_bytes > MOST_UNSIGNED_BYTES:
            cause = Text(
                "it has too many bad lines, breaks or reports, so the rest is not read",
                "слишком много ошибочных строк, разрывов или сообщений; остальное не прочитано",
            )
            raise InputError(cause, place=line_place(number))
        try:
            written = _DECODER.decode(line)
            link = (before and _next_link(written.text, before)) or Link.from_text(written.text)
            signature = None if written.signature is None else bytes.fromhex(written.signature)
        except (ValueError, msgspec.DecodeError, RecursionError):
            bad += 1
            error = InputError(Text("it is not a link", "это не звено цепочки"), place=line_place(number))
            findings.unreadable(name, error, node)
            continue
        if link.node != node:
            bad += 1
            cause = phrase(
                "{line} is a link of another node, {x}",
                "{line} — звено другого поста, {x}",
                line=line_place(number),
                x=link.node,
            )
            findings.add("signature", cause, file=name, node=node)
            continue
        if signature or not number % 1000:
            pieces, unsigned_bytes = prover.pieces, 0 if signature else unsigned_bytes
        yield (before := HashedLink(link, hashlib.sha256(written.text.encode()).digest(), signature))


def _next_link(text: str, before: HashedLink) -> Link | None:
    """A shortcut for the usual link, which follows the last and has only rows. It takes a third the time."""
    node, key, chain, seq = before.link[:4]
    opening = (
        f"tishina-chain {FORM}\nnode {node}\nkey {key.hex()}\nlink {chain} {seq + 1}\n"
        f"previous {chain} {seq} {before.hash.hex()}\n"
    )
    if not text.startswith(opening):
        return None
    rows, at = [], len(opening)
    while found := _ROWS.match(text, at):
        kind, start_s, step_s, length, digest = found.groups()
        rows.append(Rows(cast(Kind, kind), int(start_s), int(step_s), int(length), bytes.fromhex(digest)))
        at = found.end()
    return (
        Link(node, key, chain, seq + 1, Head(chain, seq, before.hash), tuple(rows))
        if at == len(text)
        else None
    )


class _Outline:
    """Joins proved links whose rows follow each other, up to each link that a seal names."""

    def __init__(self, sealed: Collection[bytes]) -> None:
        self._sealed, self._held = sealed, list[HeldLink]()
        self._first: HashedLink | None = None
        self._last: HashedLink | None = None
        self._start_s, self._end_s = 0, 0

    def add(self, hashed: HashedLink) -> None:
        link, last = hashed.link, self._last
        start_s = end_s = 0
        for _, first_s, step_s, length, _ in link.rows:
            start_s, end_s = min(start_s or first_s, first_s), max(end_s, first_s + step_s * length)
        follows = last and link.seq and link.previous and link.previous.hash == last.hash
        apart = end_s and self._end_s and (start_s > self._end_s or end_s < self._start_s)
        if last and (apart or not follows or last.hash in self._sealed):
            self._close()
        self._first, self._last = self._first or hashed, hashed
        if end_s:
            self._start_s, self._end_s = min(self._start_s or start_s, start_s), max(self._end_s, end_s)

    def finish(self) -> list[HeldLink]:
        self._close()
        return self._held

    def _close(self) -> None:
        if self._first and self._last:
            first, last = self._first.link, self._last.link
            previous = first.previous.hash.hex() if first.seq and first.previous else ""
            span = Span(self._start_s * SECOND_MS, self._end_s * SECOND_MS).overlap(FOREVER)
            place = (last.node, fingerprint(last.key), last.chain, last.seq)
            self._held.append(HeldLink(*place, self._last.hash.hex(), previous, span, last.seq - first.seq))
        self._first, self._last, self._start_s, self._end_s = None, None, 0, 0


def check_ends(links: NodeLinks, manifest: Manifest, over: Sequence[Span], findings: Findings) -> None:
    """Find where links may have been cut out. `over` is the time of the periods that had ended."""
    node, tz = links.node, findings.tz
    given, counted = manifest.given(node, "weather"), manifest.counted(node, "weather")
    expired, given = given, shared(given, [Span(manifest.retained_from_ms, FOREVER.end_ms)])
    expired, found = without(expired, given), holes(links.proof.stretches)
    # Retention may have taken links too, but to claim that must not excuse their absence.
    unknown = merged(hole.span for hole in found) if links.proof.stretches else [FOREVER]
    findings.add_spans("retention", shared(unknown, expired), file=links_file(node), node=node)
    for hole in found:
        if not (inside := shared([hole.span], given)):
            continue
        closed = shared(shared(inside, counted), over)
        if hole.code == "break":
            span = bounds(inside)
            findings.add(
                "break", _break_text(hole, span, findings), file=links_file(node), node=node, span=span
            )
        elif closed:
            cause = phrase(
                "The chain stops without a clean end, and nothing signed accounts for {when}. Its end has "
                "been cut off, or the node has not been heard since",
                "Цепочка обрывается без штатного завершения, и за {when} нет ничего подписанного. Её конец "
                "отрезан, либо пост с тех пор не выходил на связь",
                when=interval(bounds(closed), tz),
            )
            findings.add("open_end", cause, file=links_file(node), node=node, span=bounds(closed))
        elif inside[0].start_ms < manifest.made_ms:
            findings.notes.append(
                phrase(
                    "The chain of node {node} has an open end: it may have measured more after {t}",
                    "Цепочка поста {node} не завершена: неизвестно, были ли у него измерения после {t}",
                    node=node,
                    t=moment(inside[0].start_ms, tz),
                )
            )
    findings.notes += _silences(links, counted, findings)


def _break_text(hole: Hole, span: Span, findings: Findings) -> Text:
    return phrase(
        "The chain {x.chain} lacks its links up to {x.last_seq:d}, which may hold data of {when}. They have "
        "been cut out, or have not reached the server",
        "В цепочке {x.chain} недостаёт звеньев до {x.last_seq:d}-го, в которых могут быть данные за {when}. "
        "Они вырезаны или не дошли до сервера",
        x=hole,
        when=interval(span, findings.tz),
    )


def _silences(links: NodeLinks, counted: Sequence[Span], findings: Findings) -> Iterator[Text]:
    """Tell of lost time, and of a start or a stop beyond which the links themselves can show nothing."""
    node, proof, tz = links.node, links.proof, findings.tz
    for cause in dict.fromkeys(gap.cause for gap in proof.gaps):
        if lost := shared(merged(gap.span for gap in proof.gaps if gap.cause == cause), counted):
            yield phrase(
                "Node {node} has signed that it lost data because {why}: {when}",
                "Пост {node} подписал, что потерял данные, так как {why}: {when}",
                node=node,
                why=_GAP_CAUSES.get(cause, cause),
                when=listed([interval(span, tz) for span in lost]),
            )

    def counted_at(times_ms: list[int | None]) -> list[Text]:
        inside = (ms for ms in times_ms if ms and any(a < ms < b for a, b in counted))
        return [moment(ms, tz) for ms in sorted(inside)]

    if starts := counted_at([one.start_ms for one in proof.stretches if one.previous is None]):
        yield phrase(
            "Node {node} began a chain that follows no other at {t}. Only a seal can show that it had "
            "signed nothing else before",
            "Пост {node} начал цепочку без предшествующей: {t}. Что раньше он ничего другого не подписывал, "
            "может показать только пломба",
            node=node,
            t=listed(starts),
        )
    latest_ms = max((one.end_ms or 0 for one in proof.stretches), default=0)
    followed = {one.previous for one in proof.stretches}
    if any(one.stopped and one.last not in followed for one in proof.stretches):
        for when in counted_at([latest_ms]):
            yield phrase(
                "Node {node} was stopped at {t}, and the bundle has nothing later. Only a seal can show "
                "that it was not started again",
                "Пост {node} остановлен {t}, более поздних данных в архиве нет. Что его не запускали снова, "
                "может показать только пломба",
                node=node,
                t=when,
            )


def check_reports(links: NodeLinks, record: NodeRecord, manifest: Manifest, findings: Findings) -> None:
    """Hold the calibration checks and faults that the manifest lists to those that the node signed."""
    node, proof, tz = links.node, links.proof, findings.tz
    if not (counted := manifest.counted(node, "noise")):
        return
    since_ms, until_ms = record.listed_time(manifest.span)
    bearing = [check for check in proof.checks if since_ms <= check.time_s * SECOND_MS < until_ms]
    own = [one.statement for one in record.checks if not one.entered and since_ms <= one.time_ms < until_ms]
    reaches = [Span(one.start_ms, one.end_ms) for one in proof.stretches if one.start_ms and one.end_ms]
    faults = {
        "changed": Text("differs from the one that the node signed", "отличается от подписанной постом"),
        "missing": Text("was signed by the node, and is not listed", "подписана постом, но в описи её нет"),
        "unsigned": Text("is unsigned, so it cannot be checked", "не подписана, поэтому проверить её нельзя"),
    }
    for sort, checks in compare_checks(own, bearing)._asdict().items():
        for check in checks:
            at_ms = check.time_s * SECOND_MS
            cause = phrase(
                "The calibration check of node {node} at {t} {fault}",
                "Проверка калибровки поста {node} от {t} {fault}",
                node=node,
                t=moment(at_ms, tz),
                fault=faults[sort],
            )
            span = Span(at_ms, at_ms + SECOND_MS)
            # One from before the node began to sign is worth as much as a typed one.
            if sort == "unsigned" and not any(span.overlap(one) for one in (manifest.span, *reaches)):
                findings.notes.append(cause)
            else:
                findings.add("check", cause, file=MANIFEST, node=node, span=span)

    differences = compare_faults(record.faults, proof.faults)
    for spans, fault in (
        (differences.missing, Text("was signed, and is not listed", "подписан, но в описи его нет")),
        (differences.unsigned, Text("is listed, but was never signed", "есть в описи, но не подписан")),
    ):
        for span in shared(spans, counted):
            cause = phrase(
                "The withdrawal of {when} by node {node} as a fault {fault}",
                "Отзыв постом {node} данных за {when} как неисправности {fault}",
                node=node,
                when=interval(span, tz),
                fault=fault,
            )
            findings.add("fault", cause, file=MANIFEST, node=node, span=span)
