"""What differs between logs of levels, of vibration and of weather."""

from collections.abc import Callable, Collection, Mapping, Sequence

from msgspec import Struct, field

from tishina.formats.logs.profile import Head, Meaning, Profile
from tishina.formats.logs.rows import LogRows
from tishina.quantities import Kind
from tishina.series import Series


class LogKind(Struct, frozen=True, kw_only=True):
    """The columns of one kind of log, the makers whose files are known, and the reader of its values."""

    name: Kind
    columns: Sequence[str]  # all that a user may name
    measured: Collection[str]  # a log has at least one of these
    deciding: Collection[str]  # numbers that a verdict rests on
    words: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # that stand for numbers
    plainest: str  # its columns, and an `example` of naming one, for a message
    example: str
    meanings: Callable[[Head], list[Meaning | None]]
    profiles: Sequence[Profile]  # the first that detects a file counts
    values: Callable[[LogRows], Series]
