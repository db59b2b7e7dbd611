"""What is wrong with a bundle. Each finding has a code, which docs/bundle.md explains, and a place."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from typing import NamedTuple

from typing_extensions import TypedDict

from tishina.errors import InputError
from tishina.json_types import IsoTime
from tishina.phrases import phrase
from tishina.series import Span
from tishina.text import Lang, Text
from tishina.times import from_ms

MOST_ALIKE = 20  # of one code in one file; the rest are counted

_OF_SPANS = {
    "unsigned": Text(
        "The rows of {when} are unsigned, so they cannot be checked",
        "Строки за {when} не подписаны, поэтому проверить их нельзя",
    ),
    "changed": Text(
        "The rows of {when} differ from what the node signed: at least one value has been changed",
        "Строки за {when} не совпадают с подписанными постом: изменено хотя бы одно значение",
    ),
    "missing": Text(
        "The node signed rows for {when}, and they are missing",
        "Пост подписал строки за {when}, а в архиве их нет",
    ),
    "retention": Text(
        "The bundle says that retention has deleted the seconds of {when}, so they cannot be checked",
        "По сведениям архива, секунды за {when} удалены по сроку хранения, поэтому проверить их нельзя",
    ),
    "conflict": Text(
        "There are two different readings for {when} under this node's name, as from a cloned node",
        "За {when} от имени этого поста есть два разных показания, как при клонировании поста",
    ),
    "left_out": Text(
        "The rows of {when} are in the bundle, but the manifest does not account for them",
        "Строки за {when} есть в архиве, но в его описи они не учтены",
    ),
    "ahead": Text(
        "The data of {when} is dated after the bundle was made, and is not judged: a clock is wrong, or "
        "the bundle's date has been changed",
        "Данные за {when} датированы позже выгрузки архива и не оценены: неверны часы или изменена дата "
        "архива",
    ),
}


class FindingJson(TypedDict):
    """One reason why a bundle is not intact."""

    code: str
    node: str | None
    file: str | None
    start: IsoTime | None
    end: IsoTime | None
    text: str


class Finding(NamedTuple):
    """One reason why a bundle is not intact."""

    code: str
    cause: Text
    file: str | None = None
    node: str | None = None
    span: Span | None = None

    @property
    def text(self) -> Text:
        """The place and the cause."""
        place = self.file or self.node
        return phrase("{p}: {x}", "{p}: {x}", p=place, x=self.cause) if place else self.cause

    def to_json(self, tz: tzinfo, lang: Lang) -> FindingJson:
        """Return it as `verify --json` gives it."""
        start, end = (from_ms(ms, tz).isoformat() for ms in self.span) if self.span else (None, None)
        return {
            "code": self.code,
            "node": self.node,
            "file": self.file,
            "start": start,
            "end": end,
            "text": self.text.to(lang),
        }


def moment(time_ms: int, tz: tzinfo) -> Text:
    """Return a time to the second."""
    return phrase("{t:%Y-%m-%d %H:%M:%S}", "{t:%d.%m.%Y %H:%M:%S}", t=from_ms(time_ms, tz))


def interval(span: Span, tz: tzinfo) -> Text:
    """Return a span to the second, with its date once if that will do."""
    start, end = (from_ms(ms, tz) for ms in span)
    last = f"{end:%H:%M:%S}" if start.date() == end.date() else moment(span.end_ms, tz)
    return phrase("{a} – {b}", "{a} – {b}", a=moment(span.start_ms, tz), b=last)


@dataclass
class Findings:
    """Gathers problems, and notes that are not problems. However many there are, it keeps few."""

    tz: tzinfo = UTC
    notes: list[Text] = field(default_factory=list)
    _kept: list[Finding] = field(default_factory=list)
    _counts: Counter[tuple[str, str | None, str | None]] = field(default_factory=Counter)
    _latest: dict[tuple[str, str | None], int] = field(default_factory=dict)

    def add(
        self,
        code: str,
        cause: Text,
        *,
        file: str | None = None,
        node: str | None = None,
        span: Span | None = None,
    ) -> bool:
        """Add a problem. Return False if it is only counted."""
        self._counts[code, file, node] += 1
        if kept := self._counts[code, file, node] <= MOST_ALIKE:
            self._kept.append(Finding(code, cause, file, node, span))
        return kept

    def add_spans(self, code: str, spans: Iterable[Span], *, file: str, node: str | None) -> None:
        """Add a problem for each span. One that goes on from the last of its sort is joined to it."""
        for span in spans:
            index = self._latest.get((code, file))
            before = None if index is None else self._kept[index].span
            if index is not None and before and before.end_ms == span.start_ms:
                whole = Span(before.start_ms, span.end_ms)
                self._kept[index] = Finding(code, self._cause(code, whole), file, node, whole)
            elif self._counts[code, file, node] >= MOST_ALIKE:
                self._counts[code, file, node] += 1
            elif self.add(code, self._cause(code, span), file=file, node=node, span=span):
                self._latest[code, file] = len(self._kept) - 1

    def unreadable(
        self, file: str, error: InputError, node: str | None = None, *, last: bool = False
    ) -> None:
        """Add that a file, or a place in it, cannot be read. The `last` word on a file is always kept."""
        why = InputError(error.cause, place=error.place)
        cause = phrase("cannot be read: {x}", "не читается: {x}", x=Text(why.to("en"), why.to("ru")))
        if last:
            self._kept.append(Finding("unreadable", cause, file, node))
        else:
            self.add("unreadable", cause, file=file, node=node)

    def all(self) -> list[Finding]:
        """Return the problems, with a last one for each sort of which some were only counted."""
        more = Text("{n:d} more of the same sort ({code})", "ещё {n:d} того же рода ({code})")
        return self._kept + [
            Finding(code, phrase(more.en, more.ru, n=count - MOST_ALIKE, code=code), file, node)
            for (code, file, node), count in self._counts.items()
            if count > MOST_ALIKE
        ]

    def _cause(self, code: str, span: Span) -> Text:
        return phrase(_OF_SPANS[code].en, _OF_SPANS[code].ru, when=interval(span, self.tz))
