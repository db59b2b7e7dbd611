"""What a user can say about a log that the file does not."""

from collections.abc import Mapping, Sequence
from datetime import date, tzinfo
from typing import Literal, NamedTuple

from msgspec import Struct, field

from tishina.series import Series
from tishina.text import Text

DateOrder = Literal["dmy", "mdy", "ymd"]
TimeMarks = Literal["start", "end"]


class LogOptions(Struct, frozen=True, kw_only=True):
    """How to read a log. The defaults take everything from the file.

    `columns` maps our names to the file's headings, or to column numbers counted from 1.
    `ignored` lists, in the same way, columns that are not to be read.
    `zone` is that of the logger's clock, if it is not the point's; a zone in the file still wins.
    `first_date` dates a log that has only times of day.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    ignored: Sequence[str] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    date_order: DateOrder | None = None
    zone: tzinfo | None = None
    first_date: date | None = None
    row_length_s: float | None = None
    time_marks: TimeMarks | None = None
    sheet: str | None = None
    apply_markers: bool = False
    drop_flat: bool = False


FROM_THE_FILE = LogOptions()


class Log(NamedTuple):
    """What a file held, and what its reader has to say about it."""

    series: Series
    warnings: list[Text]
