"""From the files that a user gives to one log, with a word on each that does not count."""

import re
from collections.abc import Sequence
from datetime import tzinfo

from tishina.errors import InputError
from tishina.formats.encoding import Source
from tishina.formats.grid import quoted
from tishina.formats.logs.choosing import Choice, chosen
from tishina.formats.logs.files import joined, share_covered, with_columns, with_siblings
from tishina.formats.logs.kinds import LogKind
from tishina.formats.logs.long import FileRead, Keep, LongLog, LongSeries
from tishina.formats.logs.options import LogOptions
from tishina.formats.logs.reading import Part
from tishina.formats.logs.readings import Reading
from tishina.formats.logs.summaries import with_borrowed
from tishina.formats.logs.tables import Contents, is_band_file, not_read, own_options, read_contents
from tishina.formats.other_files import RECORDING, NoTable
from tishina.formats.spool import Spool, in_memory
from tishina.phrases import listed, phrase
from tishina.series import Span, bounds
from tishina.text import Text

_BESIDE_SHARE = 0.5  # of a table with no LAeq that must lie in the time of the levels


def gather(
    sources: Sequence[Source], kind: LogKind, zone: tzinfo, options: LogOptions, spool: Spool | None
) -> LongLog:
    """Read all the tables of `sources`, and of their siblings, as one log."""
    keep = spool.keep if spool else in_memory
    read, passed, unread = _read_each(sources, kind, zone, options, spool)
    parts = [part for _, contents in read for part in contents.parts]
    passed += [name for _, contents in read for name in contents.passed]
    if kind.name == "noise":
        series, choice = _levels(parts, zone, keep)
    else:
        choice = chosen(parts, keep)
        if kind.name == "weather":
            # The latest first, so that a file's last reading holds only until the next file starts.
            series, _ = joined(sorted(choice.parts, key=lambda part: -part.series.span.start_ms), zone, keep)
        else:
            series, overlaps = joined(choice.parts, zone, keep)
            choice.warnings.extend(overlaps)
    order = [part.reading for part in parts]
    used = sorted(choice.parts, key=lambda part: order.index(part.reading))
    warnings = [
        *(warning for part in used for warning in part.warnings),
        *(warning for _, contents in read for warning in contents.warnings),
        *unread,
        *choice.warnings,
    ]
    files = [
        FileRead(source.name, _span(contents.parts, used), contents.original)
        for source, contents in read
        if contents.original
    ]
    counting = {part.name for part in used}
    summaries = [part.name for part in choice.summaries if part.name not in counting]
    return LongLog(series, warnings, files, _readings(used, passed, summaries))


def _span(parts: Sequence[Part], used: Sequence[Part]) -> Span:
    """Return the time of those of a file's tables that count, or of all if none does."""
    own = [part.series.span for part in used if any(part.reading is each.reading for each in parts)]
    return bounds(own or [part.series.span for part in parts])


def _read_each(
    sources: Sequence[Source], kind: LogKind, zone: tzinfo, options: LogOptions, spool: Spool | None
) -> tuple[list[tuple[Source, Contents]], list[str], list[Text]]:
    """Return the files with logs, the names of those with none, and warnings of unreadable siblings."""
    read, others, warnings = [], [], []
    for source in with_siblings(sources, kind.profiles):
        own = own_options(source.name, kind, options)
        try:
            read.append((source, read_contents(source, kind, zone, own, spool)))
        except InputError as error:
            if isinstance(error, NoTable) and _comes_with_logs(source.name, error, kind):
                others.append((source.name, error))
            elif source not in sources and is_band_file(source.name, kind):
                warnings.append(not_read(error))
            else:
                raise
    if others and not read:
        raise others[0][1]
    return read, [name for name, _ in others], warnings


def _comes_with_logs(name: str, error: NoTable, kind: LogKind) -> bool:
    """A measurement's recording and settings may be given with its logs."""
    patterns = filter(None, (profile.other_files for profile in kind.profiles))
    return error.cause == RECORDING or any(re.fullmatch(each, name, re.IGNORECASE) for each in patterns)


def _levels(parts: list[Part], zone: tzinfo, keep: Keep) -> tuple[LongSeries, Choice]:
    """A table with no LAeq adds its columns to the rows of those that have it."""
    groups: dict[tuple[str, ...], list[Part]] = {(): []}
    for part in sorted(parts, key=lambda part: part.summary):
        names = part.series.names
        groups.setdefault(() if "LAeq" in names else tuple(sorted(names)), []).append(part)
    if not groups[()]:
        raise _no_laeq(parts[0])
    choice = chosen(groups.pop(()), keep)
    levels, overlaps = joined(choice.parts, zone, keep)
    choice.warnings.extend(overlaps)
    for group in groups.values():
        more = chosen(group, keep)
        beside = [part for part in more.parts if _is_beside(part, levels, choice.warnings)]
        series, overlaps = joined(beside, zone, keep)
        levels = with_columns(levels, series, keep) if beside else levels
        choice.parts.extend(beside)
        choice.summaries.extend(more.summaries)
        choice.warnings.extend([*more.warnings, *overlaps])
    for summary in choice.summaries:
        beside = [part for part in choice.parts if part.name != summary.name]
        own = {
            name
            for part in beside
            if part.series.span.overlap(summary.series.span)
            for name in part.series.names
        }
        levels, borrowed = with_borrowed(levels, own, summary, keep)
        choice.warnings.extend(borrowed)
    return levels, choice


def _is_beside(part: Part, levels: LongSeries, warnings: list[Text]) -> bool:
    share = share_covered(part.series, [levels])
    if share < _BESIDE_SHARE:
        error = _no_laeq(part)
        if not part.reading.sheet and not any("_" in name for name in part.series.names):
            raise error
        warnings.append(
            Text(
                f"{part.name}: most of its time has no LAeq in any log, and is not judged",
                f"{part.name}: для большей части его времени ни в одном журнале нет LAeq, это время не "
                "оценено",
            )
        )
    return share > 0


def _no_laeq(part: Part) -> InputError:
    headings = [quoted(column.heading) for column in part.reading.columns if column.heading]
    en = "has no LAeq among {headings}; give --column LAeq=HEADING, or add the log that has it"
    ru = "нет LAeq среди {headings}; укажите --column LAeq=ЗАГОЛОВОК или добавьте журнал, где он есть"
    return InputError(phrase(en, ru, headings=listed(headings)), source=part.name)


def _readings(used: list[Part], passed: list[str], summaries: list[str]) -> list[Reading]:
    """What was passed over is told once, with the last table."""
    readings = [part.reading for part in used]
    return [*readings[:-1], readings[-1]._replace(passed=tuple(passed), summaries=tuple(summaries))]
