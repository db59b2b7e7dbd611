"""All the tables of one file that a user gives: its text, its sheets, or the files in its ZIP."""

import re
import sys
from datetime import tzinfo
from functools import partial
from typing import BinaryIO

from msgspec import Struct, field
from msgspec.structs import replace

from tishina.errors import InputError
from tishina.formats import zipped
from tishina.formats.encoding import Source, opened
from tishina.formats.finding import MAX_TABLE_BYTES, START_BYTES, rereadable
from tishina.formats.grid import quoted
from tishina.formats.lines import Original, copied
from tishina.formats.logs.header import log_search
from tishina.formats.logs.junk import refuse_junk
from tishina.formats.logs.kinds import LogKind
from tishina.formats.logs.layout import has_time, is_data
from tishina.formats.logs.options import LogOptions
from tishina.formats.logs.profile import Header, Rows
from tishina.formats.logs.reading import Part, read_part
from tishina.formats.other_files import RECORDING, NoTable
from tishina.formats.spool import Spool, blocks
from tishina.phrases import listed, phrase
from tishina.text import Text

_TABLE_NAME = re.compile(r".*\.(?:csv|tsv|txt|dat|xls[xm]?|ods)", re.IGNORECASE)


class Contents(Struct):
    """The logs in one file. `passed` names what plainly holds none; `warnings` tell of what may hold one."""

    parts: list[Part] = field(default_factory=list)
    passed: list[str] = field(default_factory=list)
    warnings: list[Text] = field(default_factory=list)
    original: Original | None = None


def read_contents(
    source: Source, kind: LogKind, zone: tzinfo, options: LogOptions, spool: Spool | None
) -> Contents:
    """Read every log in a file, or raise `NoTable` if there is none."""
    source = rereadable(source)
    with opened(source, max_bytes=sys.maxsize) as file:
        packed = zipped.is_archive(file)
    if not packed:
        return _in_file(source, kind, zone, options, spool)
    with opened(source, max_bytes=MAX_TABLE_BYTES) as file:
        parts = blocks(file, START_BYTES)
        original = copied(parts, spool, source=source, max_bytes=MAX_TABLE_BYTES) if spool else None
        contents = _in_zip(original.file if original else file, str(source), kind, zone, options, spool)
    return replace(contents, original=original)


def _in_file(
    source: Source, kind: LogKind, zone: tzinfo, options: LogOptions, spool: Spool | None
) -> Contents:
    search = log_search(source, kind, options, partial(refuse_junk, kind=kind, options=options))
    contents, errors, unknown = Contents(), list[InputError](), list[str]()
    for found in search.tables(spool):
        if found.header is None or (
            found.name != str(source) and _is_guess(found.header, kind, options, contents)
        ):
            (unknown if _looks_like_log(found.rows) else contents.passed).append(found.sheet)
            continue
        try:
            part = read_part(found, str(source), kind, zone, options, spool)
        except InputError as error:
            errors.append(error)
            rows = found.header.table or found.rows[found.header.head.first_data_row :]
            if not any(map(has_time, rows)):
                contents.passed.append(found.sheet)
            elif contents.parts or found.header.profile.is_summary(found.header.head):
                contents.warnings.append(not_read(error))
            else:
                raise
        else:
            contents.parts.append(part)
    if not contents.parts:
        raise (
            errors[0]
            if errors
            else NoTable(phrase("needs {wanted}", "нужны {wanted}", wanted=search.wanted), source=source)
        )
    if any(part.reading.maker for part in contents.parts):  # whose other sheets are settings and other levels
        contents.passed += unknown
    elif unknown:
        en = (
            "{file}: sheets that look like logs, but have no header of this kind, are not read: {sheets}; "
            "to read one, give --sheet {first} and name its columns"
        )
        ru = (
            "{file}: не прочитаны листы, похожие на журнал, но без нужной шапки: {sheets}; чтобы "
            "прочитать лист, укажите --sheet {first} и его столбцы"
        )
        names = [quoted(sheet) for sheet in unknown]
        contents.warnings.append(phrase(en, ru, file=str(source), sheets=listed(names), first=names[0]))
    return replace(contents, original=search.original)


def _in_zip(
    file: BinaryIO, name: str, kind: LogKind, zone: tzinfo, options: LogOptions, spool: Spool | None
) -> Contents:
    contents, others = Contents(), []
    for member in zipped.members(file, name, spool):
        try:
            if isinstance(member, NoTable):
                raise member
            inner = _in_file(member, kind, zone, own_options(member.name, kind, options), spool)
        except NoTable as error:
            others.append(error)
        except InputError as error:
            if (
                isinstance(member, NoTable)
                or _TABLE_NAME.fullmatch(member.name)
                or member.name == name
                or error.place
            ):
                raise
            others.append(NoTable(error.cause, source=error.source))
        else:
            contents.parts += [part._replace(within=name) for part in inner.parts]
            contents.passed += inner.passed
            contents.warnings += inner.warnings
    names = [(error.source or "").removeprefix(f"{name}/") for error in others]
    if not contents.parts:
        likely = (other for other in others if other.source == name or _looks_like_log(other.rows))
        if first := next(likely, None):
            raise first
        raise NoTable(_no_logs(names, kind), source=name)
    for other, member_name in zip(others, names, strict=True):
        # Text whose rows are no log's is safe to pass over; an archive or a meter's own file may hold one.
        if other.cause == RECORDING or (other.rows and not _looks_like_log(other.rows)):
            contents.passed.append(member_name)
        else:
            contents.warnings.append(not_read(other))
    return contents


def own_options(name: str, kind: LogKind, options: LogOptions) -> LogOptions:
    """Return the options for one file. The columns that the user names are not those of a file of bands."""
    return replace(options, columns={}, ignored=()) if is_band_file(name, kind) else options


def is_band_file(name: str, kind: LogKind) -> bool:
    """Return whether a file is named as a meter names its file of bands."""
    return any(profile.band_files and re.search(profile.band_files, name) for profile in kind.profiles)


def _is_guess(header: Header, kind: LogKind, options: LogOptions, so_far: Contents) -> bool:
    """Any sheet has a column of a given number, and one with a bare Max or Min may be of temperatures."""
    if so_far.parts and any(heading.isdecimal() for heading in options.columns.values()):
        return header.head.headings != [column.heading for column in so_far.parts[0].reading.columns]
    measured = [meaning for name, meaning in header.meanings.items() if name in kind.measured]
    vague = all(meaning.assumed or meaning.name.endswith("min") for meaning in measured)
    return vague and "LAeq" not in header.columns and not header.profile.name and not options.sheet


def _looks_like_log(rows: Rows) -> bool:
    return any(map(is_data, rows))


def not_read(error: InputError) -> Text:
    """Return a warning that a table is passed over for `error`."""
    return Text(f"not read: {error.to('en')}", f"не прочитано: {error.to('ru')}")


def _no_logs(names: list[str], kind: LogKind) -> Text:
    if not names:
        return Text("is an empty ZIP archive", "это пустой ZIP-архив")
    cause = phrase(
        "is a ZIP archive with no log in it, only {names}; a log is a table with the columns {columns}",
        "это ZIP-архив без журналов, в нём только {names}; журнал — это таблица со столбцами {columns}",
        names=listed([quoted(name) for name in names]),
        columns=kind.plainest,
    )
    if not {"meta.properties", "track.geojson"} <= set(names):
        return cause
    return Text(
        f"{cause.en}. It is a track of the phone app NoiseCapture, and a phone is no class 1 meter",
        f"{cause.ru}. Это трек приложения NoiseCapture, а телефон — не шумомер 1-го класса",
    )
