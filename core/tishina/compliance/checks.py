"""What a node's calibration checks say of the time that it stood at a point."""

from collections.abc import Iterator, Sequence
from datetime import tzinfo
from itertools import pairwise
from typing import NamedTuple

from msgspec.structs import replace

from tishina.compliance.provenance import Notice
from tishina.compliance.terms import Calibration
from tishina.phrases import phrase
from tishina.series import Span
from tishina.signing.spans import FOREVER
from tishina.text import Text
from tishina.times import from_ms


class CheckRecord(NamedTuple):
    """A check against a calibrator. `entered` and `withdrawn` say who did that, and when."""

    time_ms: int
    reference_db: float
    reading_db: float
    adjusted_db: float
    entered: tuple[str, int] | None = None
    withdrawn: tuple[str, int] | None = None


def checks_at(
    records: Sequence[CheckRecord], spans: Sequence[Span], tz: tzinfo
) -> tuple[list[Calibration], list[Notice]]:
    """Return the parts of `spans` that checks bracket, and a notice of each typed or withdrawn check."""
    checks = sorted((check for check in records if not check.withdrawn), key=lambda check: check.time_ms)
    found, noticed = list(brackets(checks)), list(_notices(checks, records, tz))
    return (
        [replace(one, span=cut) for span in spans for one in found if (cut := span.overlap(one.span))],
        [replace(one, span=cut) for span in spans for one in noticed if (cut := span.overlap(one.span))],
    )


def brackets(checks: Sequence[CheckRecord]) -> Iterator[Calibration]:
    """Two checks in a row bracket the time between them (§1.18). Each reading is given as its error.

    The first check is all that is known of the time before it, and the last of the time after.
    """
    if checks and (error_db := checks[0].reading_db - checks[0].reference_db):
        span = Span(FOREVER.start_ms, checks[0].time_ms)
        yield Calibration(span, error_db, error_db, reference_db=0, open_ended=True)
    for before, after in pairwise(checks):
        errors_db = (before.adjusted_db - before.reference_db, after.reading_db - after.reference_db)
        yield Calibration(Span(before.time_ms, after.time_ms), *errors_db, reference_db=0)
    if checks and (error_db := checks[-1].adjusted_db - checks[-1].reference_db):
        span = Span(checks[-1].time_ms, FOREVER.end_ms)
        yield Calibration(span, error_db, error_db, reference_db=0, open_ended=True)


def _notices(checks: Sequence[CheckRecord], records: Sequence[CheckRecord], tz: tzinfo) -> Iterator[Notice]:
    def around(time_ms: int) -> Span:
        earlier, later = (
            (c.time_ms for c in checks if c.time_ms < time_ms),
            (c.time_ms for c in checks if c.time_ms > time_ms),
        )
        return Span(max(earlier, default=FOREVER.start_ms), min(later, default=FOREVER.end_ms))

    def said(check: CheckRecord, what: Text, by: str, at_ms: int) -> Text:
        return phrase(
            "The calibration check of {t:%Y-%m-%d %H:%M} ({c.reading_db} dB against {c.reference_db}) was "
            "{what} by {by} on {at:%Y-%m-%d %H:%M}",
            "Проверка калибровки от {t:%d.%m.%Y %H:%M} ({c.reading_db} дБ при {c.reference_db}) {what} "
            "{at:%d.%m.%Y %H:%M} ({by})",
            t=from_ms(check.time_ms, tz),
            c=check,
            what=what,
            by=by,
            at=from_ms(at_ms, tz),
        )

    for check in checks:
        if check.entered:
            text = said(check, Text("typed in", "введена вручную"), *check.entered)
            yield Notice(around(check.time_ms), "typed_check", text)
    for gone in records:
        if gone.withdrawn:
            text = said(gone, Text("withdrawn", "отозвана"), *gone.withdrawn)
            yield Notice(around(gone.time_ms), "withdrawn_check", text)
