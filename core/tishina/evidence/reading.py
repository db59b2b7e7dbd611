"""Reads the small files of a bundle: its manifest, rules, periods, verdicts, history and seals."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import TypeVar

import msgspec

from tishina.compliance.history import NO_DIGEST, Change, Entry, first_break
from tishina.compliance.periods import dates_span
from tishina.compliance.rules import MAX_RULES_BYTES, RuleSet, load_rules, parse_rules, shipped_rules
from tishina.errors import InputError
from tishina.evidence import contents
from tishina.evidence.archive import Archive
from tishina.evidence.contents import HISTORY, MANIFEST, HistoryLine, Manifest
from tishina.evidence.findings import Findings
from tishina.evidence.seal import SEALS_FILE, Seal, decode_seals
from tishina.formats.encoding import decode_text
from tishina.formats.grid import quoted
from tishina.phrases import phrase
from tishina.series import DAY_MS, Span
from tishina.signing.spans import FOREVER
from tishina.text import Text

MAX_MANIFEST_BYTES = 4 << 20
MAX_PERIODS_BYTES = 16 << 20  # and as much for the verdicts
MAX_HISTORY_BYTES = 128 << 20  # and as much for the seals
MOST_HISTORY_LINES, MOST_SEALS = 500_000, 50_000
MOST_CHANGES = 5000  # to one period

Changes = dict[tuple[datetime.date, str], list[Change]]

_LARGEST_FIGURE = 1e6
_NEEDED = (contents.PERIODS, contents.VERDICTS, HISTORY, SEALS_FILE)
_Read = TypeVar("_Read")


class _Format(msgspec.Struct):
    format: int


def read_manifest(archive: Archive) -> Manifest:
    """Return the manifest, or raise `InputError`: nothing can be checked without it."""
    if MANIFEST not in archive:
        cause = phrase(
            "is not an evidence bundle: it has no {name}",
            "это не архив доказательств: нет {name}",
            name=MANIFEST,
        )
        raise InputError(cause, source=archive.source)
    try:
        data = archive.read(MANIFEST, max_bytes=MAX_MANIFEST_BYTES)
        if (version := decoded(data, _Format, matters=lambda _: False).format) != contents.FORMAT:
            raise InputError(
                phrase(
                    "it is in format {n}, and this release reads format {own}; upgrade tishina",
                    "архив в формате {n}, а эта версия читает формат {own}; обновите tishina",
                    n=str(version)[:20],
                    own=contents.FORMAT,
                )
            )
        manifest = decoded(data, Manifest)
        _check_manifest(manifest)
    except InputError as error:
        raise InputError(error.cause, source=archive.source, place=MANIFEST) from None
    return manifest


def _check_manifest(manifest: Manifest) -> None:
    ends = [terms.until for terms in manifest.terms]
    dates = [manifest.first, manifest.last, *filter(None, ends)]
    if not 0 <= (manifest.last - manifest.first).days < contents.MOST_DAYS or not all(
        1970 <= day.year <= 2100 for day in dates
    ):
        cause = phrase(
            "its dates must make 1 to {n} days, between 1970 and 2100",
            "даты должны охватывать от 1 до {n} сут. между 1970 и 2100 годами",
            n=contents.MOST_DAYS,
        )
        raise InputError(cause)
    days = dates_span(manifest.first, manifest.last, datetime.UTC)
    if (
        not days.start_ms - DAY_MS
        <= manifest.span.start_ms
        <= manifest.span.end_ms
        <= days.end_ms + 2 * DAY_MS
    ):
        raise InputError(Text("its span is not that of its dates", "интервал не соответствует датам"))
    if ends != [*sorted(set(dates[2:])), None]:
        raise InputError(Text("its terms are not in order of date", "условия идут не по порядку дат"))
    if set(manifest.named_nodes()) - manifest.nodes.keys():
        raise InputError(
            Text("it names a node that it does not list", "упомянут пост, которого нет в списке")
        )


def decoded(
    data: bytes | str, type_: type[_Read], *, matters: Callable[[_Read], bool] = lambda _value: True
) -> _Read:
    """Return JSON as a type, or raise `InputError`. A struct that `matters` has only possible figures."""
    try:
        value = msgspec.json.decode(
            data.removeprefix(b"\xef\xbb\xbf") if isinstance(data, bytes) else data, type=type_
        )
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        why = quoted(str(error), 200)
        raise InputError(phrase("bad JSON: {x}", "ошибка в JSON: {x}", x=why)) from None
    if isinstance(value, msgspec.Struct) and matters(value) and not _is_possible(value):
        raise InputError(Text("it holds an impossible time or figure", "невозможное время или число"))
    return value


def _is_possible(value: object) -> bool:
    match value:
        case Span(start_ms, end_ms):
            return FOREVER.start_ms <= start_ms <= end_ms <= FOREVER.end_ms
        case int():
            return FOREVER.start_ms <= value <= FOREVER.end_ms
        case float():
            return abs(value) < _LARGEST_FIGURE
        case msgspec.Struct():
            return all(map(_is_possible, msgspec.structs.astuple(value)))
        case dict():
            return all(map(_is_possible, value.values()))
        case tuple() | list():
            return all(map(_is_possible, value))
    return True


def check_files(archive: Archive, manifest: Manifest, findings: Findings) -> None:
    """Find the files that are absent, and those that have no place in the bundle."""
    needed = [*_NEEDED, *(contents.rules_file(terms.rules) for terms in manifest.terms)]
    of_nodes = (name for node in manifest.nodes for name in contents.node_files(node))
    known = {*needed, contents.README, contents.CHECKER, *of_nodes} & {*manifest.files} | {MANIFEST}
    absent = Text("The file {name} is missing", "Нет файла {name}")
    extra = Text("The file {name} is not part of this bundle", "Файл {name} не входит в этот архив")
    for code, text, names in (
        ("file_missing", absent, [name for name in {*needed, *manifest.files} if name not in archive]),
        ("file_extra", extra, [name for name in archive.names if name not in known]),
    ):
        for name in sorted(names):
            findings.add(code, phrase(text.en, text.ru, name=quoted(name, 200)))


def read_rules(archive: Archive, manifest: Manifest, name: str, findings: Findings) -> RuleSet | None:
    """Return a rule set. For a shipped one that is this release's own, whatever the bundle holds."""
    file = contents.rules_file(name)

    def parse(data: bytes) -> RuleSet:
        return parse_rules(decode_text(data), source=None, uploaded_by=manifest.uploaded_by.get(name))

    held = _whole(archive, file, MAX_RULES_BYTES, parse, findings)
    if name in shipped_rules():
        if held and held != load_rules(name):
            cause = phrase(
                "It differs from this release's rule set {name}, which is used in its place",
                "Отличается от набора правил {name} из этой версии программы; применён набор из программы",
                name=name,
            )
            findings.add("rules", cause, file=file)
        return load_rules(name)
    if held is None:
        return None
    if held.name != name:
        cause = phrase("It calls itself {x}", "Набор назван иначе: {x}", x=quoted(held.name))
        findings.add("rules", cause, file=file)
    return msgspec.structs.replace(held, name=name)


def read_by_period(
    archive: Archive, name: str, type_: type[_Read], findings: Findings
) -> dict[tuple[str, str], _Read]:
    """Return the lines of the periods or the verdicts, by their date and period."""
    found: dict[tuple[str, str], _Read] = {}
    for number, line in _lines(archive, name, MAX_PERIODS_BYTES, 2 * contents.MOST_DAYS, findings):
        try:
            key = decoded(line, _Key)
            if (str(key.date), key.period) in found:
                raise InputError(Text("its period stands twice", "период повторяется"))
            found[str(key.date), key.period] = decoded(line, type_)
        except InputError as error:
            findings.unreadable(name, InputError(error.cause, place=line_place(number)))
    return found


class _Key(msgspec.Struct):
    date: datetime.date
    period: str


def read_history(archive: Archive, manifest: Manifest, findings: Findings) -> list[tuple[str, str]]:
    """Return the digest and the document of each line, and check their chain."""
    lines, decoder = [], msgspec.json.Decoder(HistoryLine)
    for number, line in _lines(archive, HISTORY, MAX_HISTORY_BYTES, MOST_HISTORY_LINES, findings):
        try:
            written = decoder.decode(line)
        except (msgspec.DecodeError, UnicodeError, RecursionError):
            cause = Text("it is not a line of a history", "это не запись истории")
            findings.unreadable(HISTORY, InputError(cause, place=line_place(number)))
            break
        lines.append((written.digest, written.document))
    if (index := first_break(lines)) is not None:
        cause = phrase(
            "Line {n:d} does not follow from those before it: the history has been edited",
            "Строка {n:d} не следует из предыдущих: история отредактирована",
            n=index + 1,
        )
        findings.add("history", cause, file=HISTORY)
    elif (len(lines), lines[-1][0] if lines else NO_DIGEST) != msgspec.structs.astuple(manifest.history):
        cause = phrase(
            "It does not end as the manifest says, after line {n:d}: the history has been cut or rewritten",
            "После строки {n:d} она кончается не так, как сказано в описи: история обрезана или переписана",
            n=len(lines),
        )
        findings.add("history", cause, file=HISTORY)
    return lines


def read_changes(
    history: list[tuple[str, str]], manifest: Manifest, findings: Findings
) -> tuple[list[tuple[str, str]], Changes]:
    """Return the history as far as it can be used, and its changes to the point's periods."""
    changes: Changes = defaultdict(list)
    for index, (_, document) in enumerate(history):
        try:
            entry = decoded(document, Entry, matters=lambda one: one.point == manifest.point.id)
            if entry.point == manifest.point.id and entry.date and entry.period and entry.change:
                (own := changes[entry.date, entry.period]).append(entry.change)
                if len(own) > MOST_CHANGES:
                    en, ru = "over {n} changes to one period", "больше {n} изменений одного периода"
                    raise InputError(phrase(en, ru, n=MOST_CHANGES))
        except InputError as error:
            findings.unreadable(HISTORY, InputError(error.cause, place=line_place(index + 1)))
            return history[:index], changes
        if entry.site != manifest.site.id:
            findings.add("history", Text("It is another site's", "Это история другого объекта"), file=HISTORY)
            return history[:index], changes
    return history, changes


def read_seals(archive: Archive, findings: Findings) -> list[Seal]:
    """Return the site's seals."""
    seals: list[Seal] = []
    for number, line in _lines(archive, SEALS_FILE, MAX_HISTORY_BYTES, MOST_SEALS, findings):
        try:
            seals += decode_seals(line)[:1]
        except InputError as error:
            findings.unreadable(SEALS_FILE, InputError(error.cause, place=line_place(number)))
            return []
    return seals


def line_place(number: int) -> Text:
    """Name a line of a file."""
    return Text(f"line {number}", f"строка {number}")


def _whole(
    archive: Archive, name: str, max_bytes: int, parse: Callable[[bytes], _Read], findings: Findings
) -> _Read | None:
    try:
        return parse(archive.read(name, max_bytes=max_bytes)) if name in archive else None
    except InputError as error:
        findings.unreadable(name, error)
        return None


def _lines(
    archive: Archive, name: str, max_bytes: int, most: int, findings: Findings
) -> Iterator[tuple[int, bytes]]:
    if name not in archive:
        return
    try:
        archive.limit(name, max_bytes)
        lines = (line for block in archive.blocks(name) for line in block.splitlines())
        for number, line in enumerate(lines, 1):
            if number > most:
                raise InputError(phrase("it has over {n:d} lines", "в нём больше {n:d} строк", n=most))
            yield number, line
    except InputError as error:
        findings.unreadable(name, error)
