"""The time zone that a log states in a title, or in the heading of its time."""

import re
from contextlib import suppress
from datetime import timedelta, timezone, tzinfo

from tishina.errors import InputError
from tishina.formats.logs.profile import Header
from tishina.formats.table import plain
from tishina.times import time_zone

_LABEL = re.compile(r"(?<![\w])(?:time ?zone|utc offset|часовой пояс)(?![\w])[\s:=,]*(.*)", re.IGNORECASE)
_REMARK = re.compile(
    r"\b(?:times?|timestamps?|время)(?: (?:are|is|in|given|указано|дано|в|по))+ (\S+)", re.IGNORECASE
)
_NAMED = re.compile(r"\b[A-Z][a-z]+/[A-Z][A-Za-z_/]+")
_OFFSET = re.compile(
    r"(?<![^\W_])(utc|gmt|msk|мск)(?![^\W_]|[ _]?offset) ?(?:([-+−]) ?(\d\d?)(?::?([0-5]\d)|[.,](5|75)\b)?)?"
    r"|^()([-+−])(\d\d?)(?::?([0-5]\d)|[.,](5|75)\b)?$"
)
_ABBREVIATION = re.compile(r"[(\[]([A-Z]{1,3}[DES]T)[)\]]")  # such as CET or EDT, which several zones share


def stated_zone(header: Header) -> tzinfo | None:
    """Return the zone that the file states, if it does."""
    if own := header.profile.tz(header.head):
        return own
    remarks = (match[1] for line in _titles(header) if (match := _REMARK.search(line)))
    return next(filter(None, map(zone_in, (*_time_headings(header), *_labelled(header), *remarks))), None)


def unknown_zone(header: Header) -> str | None:
    """Return the words in which a file with no `stated_zone` still seems to state one."""
    abbreviations = (
        match[1] for heading in _time_headings(header) if (match := _ABBREVIATION.search(heading))
    )
    columns = (heading for heading in header.head.headings if _LABEL.fullmatch(heading))
    return next(
        (text for text in (*abbreviations, *_labelled(header), *columns) if "local" not in plain(text)), None
    )


def zone_in(text: str) -> tzinfo | None:
    """Return the zone that a few words name, such as Europe/Minsk, UTC+3 or МСК."""
    if named := _NAMED.search(text):
        with suppress(InputError):
            return time_zone(named[0])
    return offset_in(text)


def offset_in(text: str) -> tzinfo | None:
    """Return the fixed offset that a few words name."""
    if not (match := _OFFSET.search(plain(text))):
        return None
    base, sign, hours, minutes, part = match.groups()[:5] if match[1] else match.groups()[5:]
    if int(hours or 0) > 14:
        return None
    shift = timedelta(hours=float(f"{hours or 0}.{part or 0}"), minutes=int(minutes or 0))
    return timezone(timedelta(hours=3 * (base in ("msk", "мск"))) + (shift if sign == "+" else -shift))


def _time_headings(header: Header) -> list[str]:
    headings = header.head.headings
    return [headings[header.columns[name]] for name in ("time", "date", "end") if name in header.columns]


def _titles(header: Header) -> list[str]:
    """A title right above the headings may have been taken for their first row."""
    captions = [" ".join(filter(None, row)) for row in zip(*header.head.stacks, strict=True)][:-1]
    return [line[:400] for line in (*header.head.lines, *filter(_LABEL.match, captions))]


def _labelled(header: Header) -> list[str]:
    return [match[1] for line in _titles(header) if (match := _LABEL.search(line)) and match[1]]
