"""The time zone that a log states in a title, or in the heading of its time."""

import re
from contextlib import suppress
from datetime import timedelta, timezone, tzinfo

from tishina.errors import InputError
from tishina.formats.logs.profile import Header
from tishina.formats.table import plain
from tishina.times import time_zone

_LABEL = re.compile(r"(?<![\w])(?:time ?zone|часовой пояс)(?![\w])[\s:=,]*(.*)", re.IGNORECASE)
_NAMED = re.compile(r"\b[A-Z][a-z]+/[A-Z][A-Za-z_/]+")
_OFFSET = re.compile(
    r"(?<![^\W_])(utc|gmt|msk|мск)(?![^\W_]|[ _]?offset) ?(?:([-+−]) ?(\d\d?)(?::?([0-5]\d))?)?"
    r"|^()([-+−])(\d\d?)(?::?([0-5]\d))?$"
)
_ABBREVIATION = re.compile(r"[(\[]([A-Z]{1,3}[DES]T)[)\]]")  # such as CET or EDT, which several zones share


def stated_zone(header: Header) -> tzinfo | None:
    """Return the zone that the file states, if it does."""
    if own := header.profile.tz(header.head):
        return own
    return next(filter(None, map(zone_in, (*_time_headings(header), *_labelled(header)))), None)


def unknown_zone(header: Header) -> str | None:
    """Return the words in which a file with no `stated_zone` still seems to state one."""
    abbreviations = (
        match[1] for heading in _time_headings(header) if (match := _ABBREVIATION.search(heading))
    )
    return next((text for text in (*abbreviations, *_labelled(header)) if "local" not in plain(text)), None)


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
    base, sign, hours, minutes = match.groups()[:4] if match[1] else match.groups()[4:]
    if int(hours or 0) > 14:
        return None
    shift = timedelta(hours=int(hours or 0), minutes=int(minutes or 0))
    return timezone(timedelta(hours=3 * (base in ("msk", "мск"))) + (shift if sign == "+" else -shift))


def _time_headings(header: Header) -> list[str]:
    headings = header.head.headings
    return [headings[header.columns[name]] for name in ("time", "date", "end") if name in header.columns]


def _labelled(header: Header) -> list[str]:
    captions = [" ".join(filter(None, row)) for row in zip(*header.head.stacks, strict=True)][:-1]
    lines = [*header.head.lines, *(caption for caption in captions if _LABEL.match(caption))]
    return [match[1] for line in lines if (match := _LABEL.search(line[:400])) and match[1]]
