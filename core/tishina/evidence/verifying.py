"""Checks an evidence bundle, offline. Nothing in it is believed that can be worked out from the rest."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from tishina.compliance.periods import Period
from tishina.compliance.point import PlacedSetup
from tishina.compliance.rules import shipped_rules
from tishina.errors import InputError
from tishina.evidence import contents, reading
from tishina.evidence.archive import Archive, opened
from tishina.evidence.contents import Manifest, PeriodRecord
from tishina.evidence.findings import Findings, interval, moment
from tishina.evidence.judging import Judge, compare, point_of
from tishina.evidence.node_links import NodeLinks, check_ends, check_reports, read_links
from tishina.evidence.node_rows import BundleRows
from tishina.evidence.report import Judged, NodeJson, Report
from tishina.evidence.seal import Seal
from tishina.evidence.seal_check import Held, check_seals
from tishina.evidence.seal_coverage import period_text
from tishina.formats.grid import quoted
from tishina.phrases import listed, phrase
from tishina.series import HOUR_MS, Span, merged, without
from tishina.signing.chain import fingerprint
from tishina.signing.spans import shared
from tishina.text import Text
from tishina.times import time_zone

_NO_ROWS = Text(
    "The bundle holds no measurements of noise, so it proves nothing",
    "В архиве нет измерений шума, поэтому он ничего не доказывает",
)
_VIBRATION_NOT_JUDGED = Text(
    "The rows of vibration are checked against their signatures, but only noise is judged again",
    "Строки вибрации сверяются с подписями, но заново оценивается только шум",
)


def verify_bundle(
    path: Path,
    *,
    kept_seal: str | None = None,
    stamp_roots: bytes | None = None,
    fingerprints: Collection[str] = (),
    advance: Callable[[float], None] = lambda _share: None,
) -> Report:
    """Return what a bundle proves, or raise `InputError` if it is none. `advance` is told of shares of 1."""
    kept = {_plain_fingerprint(text) for text in fingerprints}
    with opened(path, advance) as archive:
        manifest = reading.read_manifest(archive)
        try:
            return _verify(archive, manifest, kept_seal, stamp_roots, kept)
        except InputError as error:
            raise InputError(error.cause, source=error.source or path, place=error.place) from None


def _verify(
    archive: Archive, manifest: Manifest, kept_seal: str | None, stamp_roots: bytes | None, kept: set[str]
) -> Report:
    findings = Findings(tz := time_zone(manifest.terms[-1].timezone))
    reading.check_files(archive, manifest, findings)
    point = _point(archive, manifest, findings)
    periods = point.periods(manifest.first, manifest.last) if point else []
    history, seals = reading.read_history(archive, manifest, findings), reading.read_seals(archive, findings)
    history, changes = reading.read_changes(history, manifest, findings)

    sealed = _sealed_hashes(seals)
    links = {node: read_links(archive, node, sealed, findings) for node in manifest.nodes}
    over = merged(period.span for period in periods if period.span.end_ms <= manifest.made_ms)
    for node, own in links.items():
        check_ends(own, manifest, over, findings)
        check_reports(own, manifest.nodes[node], manifest, findings)
        _check_keys(own, kept, findings)
    rows = BundleRows(archive, manifest, {node: own.proof for node, own in links.items()}, findings)
    judged = []
    if point:
        keys = {n: {fingerprint(k): spans for k, spans in x.proof.keys.items()} for n, x in links.items()}
        judge = Judge(manifest, point, rows, keys, findings)
        judged = list(_judged(archive, manifest, point, judge, rows, changes, findings))
    for piece in () if point else manifest.span.pieces(12 * HOUR_MS):
        rows.forget(piece.start_ms)
        rows.check_until(piece.end_ms)
    rows.finish()
    if any(contents.rows_file(node, "vibration") in archive for node in manifest.nodes):
        findings.notes.append(_VIBRATION_NOT_JUDGED)
    nodes = [_node_json(own, rows, manifest, findings) for own in links.values()]
    if not any(node["signed_s"] or node["unsigned_s"] for node in nodes):
        findings.add("no_rows", _NO_ROWS)

    held = Held(
        site=manifest.site.id,
        point=manifest.point.id,
        tz=tz,
        first=manifest.first,
        last=manifest.last,
        history=history,
        verdicts=[verdict for verdict, _ in judged],
        nodes={node: manifest.given(node, "weather") for node in links},
        links=[link for own in links.values() for link in own.held],
    )
    seal = check_seals(seals, held, kept_seal, stamp_roots)
    for code, text in seal.problems:
        findings.add(code, text)
    problems = findings.all()
    return Report(
        manifest=manifest,
        tz=tz,
        findings=problems,
        notes=[*_running(periods, manifest, findings), *findings.notes],
        nodes=nodes,
        periods=_trimmed(judged),
        seal=seal,
        keys_known=not problems and (bool(kept) or seal.covers == "all"),
    )


def _point(archive: Archive, manifest: Manifest, findings: Findings) -> PlacedSetup | None:
    """Return the point; None if it cannot be judged, which is reported."""
    if manifest.has_overlaps():
        cause = Text(
            "Two deployments or weather logs overlap, so the rows of one would hide the other's",
            "Два размещения или журнала погоды перекрываются, и строки одного скрыли бы строки другого",
        )
        findings.add("terms", cause, file=contents.MANIFEST)
        return None
    names = dict.fromkeys(terms.rules for terms in manifest.terms)
    rules = {name: own for name in names if (own := reading.read_rules(archive, manifest, name, findings))}
    if len(rules) < len(names):
        return None
    point = point_of(manifest, rules)
    periods = point.periods(manifest.first, manifest.last)
    if manifest.span != (periods[0].span.start_ms, periods[-1].span.end_ms):
        cause = Text("Its span is not that of its dates", "Интервал не соответствует датам архива")
        findings.add("terms", cause, file=contents.MANIFEST)
    if own_sets := sorted({point.on(period.date).rules.name for period in periods} - {*shipped_rules()}):
        findings.notes.append(
            phrase(
                "The limits come from the site's own rule set {x}, not from one that comes with tishina",
                "Нормативы взяты из собственного набора правил объекта {x}, а не из набора программы",
                x=listed(own_sets),
            )
        )
    placed = [one.span for one in manifest.deployments]
    if (empty := without([manifest.span], placed)) and placed:
        findings.notes.append(
            phrase(
                "The bundle says that no node stood at the point in {when}, so that time is not judged",
                "По сведениям архива, {when} в точке не было поста, поэтому это время не оценено",
                when=listed([interval(span, findings.tz) for span in empty]),
            )
        )
    return point


def _judged(
    archive: Archive,
    manifest: Manifest,
    point: PlacedSetup,
    judge: Judge,
    rows: BundleRows,
    changes: reading.Changes,
    findings: Findings,
) -> Iterator[Judged]:
    records = reading.read_by_period(archive, contents.PERIODS, PeriodRecord, findings)
    servers = reading.read_by_period(archive, contents.VERDICTS, dict[str, Any], findings)
    for period in point.periods(manifest.first, manifest.last):
        key, tz = (str(period.date), period.name), point.on(period.date).tz
        rows.forget(period.span.start_ms)
        rows.check_until(period.span.end_ms)
        verdict = judge.verdict(period, records.pop(key, None), changes[period.date, period.name])
        server = servers.pop(key, None)
        # What retention has deleted is reported as that, and the server's verdict still counts it.
        if not any(period.span.overlap(span) for span in rows.deleted):
            compare(period, verdict.to_json(tz, "en"), server, findings)
        yield Judged(verdict, tz)
    for name, left in ((contents.PERIODS, records), (contents.VERDICTS, servers)):
        if left:
            cause = phrase(
                "It has periods outside the manifest's dates: {x}",
                "В нём есть периоды вне дат, указанных в описи: {x}",
                x=listed([quoted(" ".join(key)) for key in left]),
            )
            findings.add("terms", cause, file=name)


def _trimmed(judged: Sequence[Judged]) -> Sequence[Judged]:
    """Keep the periods from the first that has anything to tell to the last, as `assess` does."""
    telling = [
        index
        for index, (one, _) in enumerate(judged)
        if one.usable_s or any(one.left_out_s.values()) or one.history or any(x.LAeq for x in one.notices)
    ]
    return judged[telling[0] : telling[-1] + 1] if telling else []


def _running(periods: Sequence[Period], manifest: Manifest, findings: Findings) -> Iterator[Text]:
    if unfinished := [period_text(period[:2]) for period in periods if period.span.end_ms > manifest.made_ms]:
        yield phrase(
            "The bundle says that it was made at {t}, before the end of: {x}. Their results are not "
            "final. If you downloaded it later than that, its end has been cut off",
            "По сведениям архива, он выгружен {t}, до окончания периодов: {x}. Их результаты не "
            "окончательны. Если вы скачали его позже, его конец отрезан",
            t=moment(manifest.made_ms, findings.tz),
            x=listed(unfinished),
        )


def _sealed_hashes(seals: Sequence[Seal]) -> set[bytes]:
    hashes = set()
    for link in (link for seal in seals if seal.is_readable for link in seal.statement.links):
        with suppress(ValueError):
            hashes.add(bytes.fromhex(link.hash))
    return hashes


def _plain_fingerprint(text: str) -> str:
    digits = re.sub(r"[\s:-]", "", text).lower()
    if not re.fullmatch("[0-9a-f]{32}", digits):
        raise InputError(
            phrase(
                "{x} is not a fingerprint, which has eight groups of four characters (0–9, a–f)",
                "{x} — не отпечаток ключа: в нём восемь групп по четыре знака (0–9, a–f)",
                x=quoted(text),
            )
        )
    return bytes.fromhex(digits).hex("-", 2)


def _check_keys(links: NodeLinks, kept: set[str], findings: Findings) -> None:
    node, keys = links.node, {fingerprint(key): spans for key, spans in links.proof.keys.items()}
    for key in sorted(keys.keys() - kept) if kept else ():
        cause = phrase(
            "Its key {key} is not among the fingerprints that you gave",
            "Его ключа {key} нет среди указанных вами отпечатков",
            key=key,
        )
        findings.add("fingerprint", cause, node=node)
    if len(keys) > 1:
        used = [
            phrase("{k} ({x})", "{k} ({x})", k=key, x=interval(Span(spans[0][0], spans[-1][1]), findings.tz))
            if spans
            else key
            for key, spans in keys.items()
        ]
        findings.notes.append(
            phrase(
                "Node {node} has signed with more than one key, and anyone can make a new one: {x}",
                "Пост {node} подписывал разными ключами, а новый ключ может создать кто угодно: {x}",
                node=node,
                x=listed(used),
            )
        )


def _node_json(links: NodeLinks, rows: BundleRows, manifest: Manifest, findings: Findings) -> NodeJson:
    node, log = links.node, manifest.nodes[links.node].log
    noise, weather = rows.of[node, "noise"], rows.of[node, "weather"]
    if log and links.proof.stretches:
        cause = Text("The manifest calls this node an uploaded log", "В описи этот пост назван журналом")
        findings.add("terms", cause, node=node)
    expected = shared(manifest.counted(node, "weather"), [Span(manifest.retained_from_ms, manifest.made_ms)])
    has_rows = any(own.total_s for (name, _), own in rows.of.items() if name == node)
    if expected and not (has_rows or links.proof.stretches or log):
        cause = phrase(
            "It has neither rows nor signed links, so nothing shows that it measured nothing in {when}",
            "У него нет ни строк, ни подписанных звеньев, и ничто не подтверждает, что за {when} он ничего "
            "не измерял",
            when=interval(span := Span(expected[0].start_ms, expected[-1].end_ms), findings.tz),
        )
        findings.add("no_links", cause, node=node, span=span)
    return {
        "id": node,
        "log": log,
        "signed_s": round(noise.signed_s, 3),
        "unsigned_s": round(noise.total_s - noise.signed_s, 3),
        "weather_signed_s": round(weather.signed_s, 3),
        "weather_unsigned_s": round(weather.total_s - weather.signed_s, 3),
        "fingerprints": [fingerprint(key) for key in links.proof.keys],
    }
