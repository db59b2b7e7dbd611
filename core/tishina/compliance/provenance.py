"""Where a period's data comes from, and what a server has noticed about it."""

from datetime import tzinfo

import msgspec

from tishina.json_types import IsoTime, SpanJson, span_json
from tishina.phrases import shown_db
from tishina.series import Span
from tishina.text import Lang, Text
from tishina.times import from_ms


class LogFileJson(SpanJson):
    """An uploaded file, and the time that its rows cover."""

    name: str
    sha256: str
    by: str
    uploaded: IsoTime


class OriginJson(SpanJson):
    """A node or an uploaded `log` whose levels count. `fingerprints` is empty if they are unsigned."""

    node: str
    log: bool
    signed: bool
    fingerprints: list[str]
    files: list[LogFileJson]


class NoticeJson(SpanJson):
    """Something known of this time. The levels, if any, are the period's as they would otherwise be."""

    code: str
    text: str
    provisional: bool
    LAeq: float | None
    LAmax: float | None


class LogFile(msgspec.Struct, frozen=True):
    """An uploaded file, and the time that its rows cover."""

    span: Span
    name: str
    sha256: str
    by: str
    uploaded_ms: int


class Origin(msgspec.Struct, frozen=True):
    """The node that gave the levels of `span`. A `log` stands for uploaded files."""

    span: Span
    node: str
    log: bool = False
    fingerprints: tuple[str, ...] = ()
    files: tuple[LogFile, ...] = ()

    def to_json(self, tz: tzinfo) -> OriginJson:
        """Return it as the API gives it."""
        return {
            **span_json(self.span, tz),
            "node": self.node,
            "log": self.log,
            "signed": bool(self.fingerprints),
            "fingerprints": list(self.fingerprints),
            "files": [
                {
                    **span_json(file.span, tz),
                    "name": file.name,
                    "sha256": file.sha256,
                    "by": file.by,
                    "uploaded": from_ms(file.uploaded_ms, tz).isoformat(),
                }
                for file in self.files
            ],
        }


class Notice(msgspec.Struct, frozen=True):
    """A warning for every verdict that touches `span`.

    A `doubt` makes the verdict provisional; its text follows "Provisional: ". The levels, if any, are
    the period's as they would be but for what is noticed.
    """

    span: Span
    code: str
    text: Text
    doubt: bool = False
    LAeq: float | None = None
    LAmax: float | None = None

    def to_json(self, tz: tzinfo, lang: Lang) -> NoticeJson:
        """Return it as the API gives it."""
        return {
            **span_json(self.span, tz),
            "code": self.code,
            "text": self.text.to(lang),
            "provisional": self.doubt,
            "LAeq": shown_db(self.LAeq),
            "LAmax": shown_db(self.LAmax),
        }
