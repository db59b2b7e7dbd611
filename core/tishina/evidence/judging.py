"""Judges a bundle's periods from its rows, by the server's own code, and compares the server's verdicts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import msgspec

from tishina.compliance.checks import checks_at
from tishina.compliance.history import Change
from tishina.compliance.judge import judge, with_detail
from tishina.compliance.periods import Period
from tishina.compliance.point import Era, PlacedSetup, gated_seconds
from tishina.compliance.provenance import Notice, Origin
from tishina.compliance.readings import JUDGED_COLUMNS
from tishina.compliance.rules import RuleSet
from tishina.compliance.terms import Calibration
from tishina.compliance.uncounted import MAXIMA, uncounted_notices
from tishina.compliance.verdict import Verdict
from tishina.compliance.with_history import with_history
from tishina.evidence.contents import PERIODS, VERDICTS, Manifest, PeriodRecord
from tishina.evidence.findings import Findings
from tishina.evidence.node_rows import BundleRows
from tishina.evidence.seal_coverage import period_text
from tishina.formats.grid import quoted
from tishina.phrases import listed, phrase
from tishina.rollup import roll_up
from tishina.series import HOUR_MS, MINUTE_MS, Series, Span, merged
from tishina.signing.spans import covered, shared
from tishina.text import Text
from tishina.times import time_zone

# Wording may differ between releases, and all that it says is in the other keys too.
_WORDS = frozenset(("reasons", "warnings", "unconfirmed", "text"))
_ALWAYS = ("verdict", "provisional", "LAeq", "LAmax", "limit", "usable_s", "changed", "history")
_LAST_DIGIT_DB = 0.0101  # sums taken in another order can round a level the other way
_PIECE_MS = 8 * HOUR_MS
_LONGEST_MAKING_MS = HOUR_MS  # a period is judged a little after `made_ms`

Keys = Mapping[str, Mapping[str, Sequence[Span]]]  # by node and fingerprint, the time that each key signed


def point_of(manifest: Manifest, rules: Mapping[str, RuleSet]) -> PlacedSetup:
    """Return the point as the manifest describes it. What its nodes' checks say is worked out again."""
    settings = [(time_zone(one.timezone), rules[one.rules], one.terms) for one in manifest.terms]
    for _, rule_set, terms in settings:
        terms.check(rule_set)
    tz, latest, terms = settings[-1]
    faults = [
        span
        for one in manifest.deployments
        for span in shared(merged(manifest.nodes[one.node_id].faults), [one.span])
    ]
    return PlacedSetup(
        tz=tz,
        rules=latest,
        terms=terms,
        eras=[Era(one.until, *own) for one, own in zip(manifest.terms, settings, strict=True) if one.until],
        deployments=manifest.deployments,
        displaced=manifest.displaced,
        faults=merged(faults),
        weather_logs=manifest.weather_logs,
        is_log=lambda node: manifest.nodes[node].log,
    )


class Judge:
    """Judges one bundle's periods, in order."""

    def __init__(
        self, manifest: Manifest, point: PlacedSetup, rows: BundleRows, keys: Keys, findings: Findings
    ) -> None:
        self._manifest, self._point, self._rows, self._keys = manifest, point, rows, keys
        self._findings = findings
        self._calibrations, self._check_notices = list[Calibration](), list[Notice]()
        for node in dict.fromkeys(one.node_id for one in manifest.deployments):
            calibrations, notices = checks_at(
                [check.record for check in manifest.nodes[node].checks],
                merged(one.span for one in manifest.deployments if one.node_id == node),
                point.tz,
            )
            self._calibrations += calibrations
            self._check_notices += notices

    def verdict(self, period: Period, record: PeriodRecord | None, history: Sequence[Change]) -> Verdict:
        """Return a period's verdict. Of its `record`, only what nothing else can tell is believed."""
        setup = self._setup(period, record)
        point = replace(self._point, circumstances=setup.circumstances)
        rollups, maxima = [], []
        for piece in period.span.pieces(_PIECE_MS):
            gated = gated_seconds(self._rows, point, "noise", piece, JUDGED_COLUMNS)
            rollups.append(roll_up(gated, "noise", MINUTE_MS).within(piece))
            maxima.append(replace(gated, columns={n: x for n, x in gated.columns.items() if n in MAXIMA}))
        minutes, rows = Series.join(rollups), Series.join(maxima).within(period.span)

        stated = setup.circumstances
        stated = msgspec.structs.replace(stated, origins=self._origins(period, stated.origins))
        setup = replace(setup, circumstances=stated)
        found = [
            *(notice for notice in self._check_notices if notice.span.overlap(period.span)),
            *uncounted_notices(self._rows, self._rows.other_readings, setup, period, setup.past(minutes)),
        ]
        notices = _with_found(stated.notices, found)
        setup = replace(setup, circumstances=msgspec.structs.replace(stated, notices=notices))
        if len(ahead := rows.take(rows.start_ms >= (setup.until_ms or 0))):
            self._findings.add_spans("ahead", [ahead.span], file=PERIODS, node=None)
        verdict = with_history(judge(minutes, period, setup), history, setup.tz)
        return with_detail(verdict, rows, setup)

    def _setup(self, period: Period, record: PeriodRecord | None) -> PlacedSetup:
        setup = self._point.on(period.date)
        stated = record.circumstances if record else setup.circumstances
        own = {"calibrations": tuple(self._calibrations), "background": None}
        setup = replace(setup, circumstances=msgspec.structs.replace(stated, **own)).during(period.span)
        made_ms = self._manifest.made_ms // MINUTE_MS * MINUTE_MS
        until_ms = ((record and record.until_ms) or made_ms) // MINUTE_MS * MINUTE_MS
        setup = replace(setup, until_ms=min(max(until_ms, made_ms), made_ms + _LONGEST_MAKING_MS))
        if record != PeriodRecord.of(period, setup):
            cause = phrase(
                "{period}: its record is absent, or does not follow from the terms and calibration checks",
                "{period}: запись о периоде отсутствует или не следует из условий и проверок калибровки",
                period=period_text(period[:2]),
            )
            self._findings.add("terms", cause, file=PERIODS, span=period.span)
        return setup

    def _origins(self, period: Period, stated: Sequence[Origin]) -> tuple[Origin, ...]:
        """Return the stated origins, with the keys that did sign; and one for each node that they omit."""
        origins = list(stated)
        for one in self._manifest.deployments:
            span = one.span.overlap(period.span)
            if not span or not len(rows := self._rows.seconds(one.node_id, "noise", span, ("LAeq",))):
                continue
            own = [n for n, x in enumerate(origins) if x.node == one.node_id and x.span.overlap(span)]
            if not own:
                origins.append(Origin(span, one.node_id))
            for index in own or [len(origins) - 1]:
                origin, log = origins[index], self._point.is_log(one.node_id)
                held = shared(covered(rows), [origin.span])
                signed = tuple(key for key, spans in self._keys[one.node_id].items() if shared(spans, held))
                # With no key at all the rows are reported as unsigned, which says enough.
                beside = (origins[n] for n in own if origins[n].span.overlap(origin.span))
                named = {key for other in beside for key in other.fingerprints}
                if origin.log != log or (origin.fingerprints and not {*signed} <= named):
                    origins[index] = msgspec.structs.replace(origin, log=log, fingerprints=signed)
        return tuple(origins)


def _with_found(stated: Sequence[Notice], found: Sequence[Notice]) -> tuple[Notice, ...]:
    """Put each notice that was worked out again in the place of the stated one, or else at the end."""
    notices, free = list(stated), list(range(len(stated)))
    for notice in found:
        index = next((n for n in free if _about(notices[n]) == _about(notice)), None)
        if index is None:
            notices.append(notice)
        else:
            notices[index] = notice
            free.remove(index)
    return tuple(notices)


def _about(notice: Notice) -> tuple[str, Span, bool]:
    return notice.code, notice.span, notice.LAeq is None


def compare(
    period: Period, own: Mapping[str, Any], servers: Mapping[str, Any] | None, findings: Findings
) -> None:
    """Report how the server's verdict, as JSON, differs from the one that the rows give."""
    if servers is None:
        what = Text("the server's verdict is absent", "заключения сервера нет")
    elif differences := list(_differences(own, servers)):
        what = phrase(
            "the server's verdict differs from what the rows and records give in {x}",
            "заключение сервера расходится с тем, что следует из строк и записей: {x}",
            x=listed(differences),
        )
    else:
        return
    cause = phrase("{period}: {what}", "{period}: {what}", period=period_text(period[:2]), what=what)
    findings.add("verdict", cause, file=VERDICTS, span=period.span)


def _differences(own: Mapping[str, Any], servers: Mapping[str, Any]) -> Iterator[Text | str]:
    for key, value in own.items():
        theirs = servers.get(key, None if key in _ALWAYS else value)
        if key in _WORDS or _same(value, theirs):
            continue
        if isinstance(value, dict | list) or isinstance(theirs, dict | list):
            yield key
        else:
            shown = {"a": quoted(str(theirs)), "b": quoted(str(value))}
            yield phrase("{key} ({a}, not {b})", "{key} ({a}, а не {b})", key=key, **shown)


def _same(own: object, theirs: object) -> bool:
    """Keys that only one release knows are passed over."""
    if isinstance(own, dict) and isinstance(theirs, dict):
        return all(_same(own[key], theirs[key]) for key in (own.keys() & theirs.keys()) - _WORDS)
    if isinstance(own, list) and isinstance(theirs, list):
        return len(own) == len(theirs) and all(map(_same, own, theirs))
    if isinstance(own, float) and isinstance(theirs, float):
        return abs(own - theirs) < _LAST_DIGIT_DB
    return own == theirs
