"""What the general reader asks of the file of one maker or weather service."""

from collections.abc import Callable, Mapping
from datetime import tzinfo
from typing import NamedTuple

from msgspec import Struct, field

from tishina.formats.logs.options import DateOrder, TimeMarks
from tishina.text import Text

Rows = list[list[str]]
Stack = tuple[str, ...]  # a column's cell from each row of the header


class Meaning(NamedTuple):
    """Our name for a column. Of several columns with one name, that of the highest `rank` is read.

    A band's level is in `weighting`. `assumed` says that the heading left out a weighting.
    `own_interval` says that it is marked as the row's own level. An empty name is for a column that is
    known and of no use. With a `refusal`, the column is not what its name says, and a log that has no
    better one is refused.
    """

    name: str
    rank: int = 0
    weighting: str = "z"
    assumed: bool = False
    own_interval: bool = False
    refusal: Text | None = None


class Top(NamedTuple):
    """The first rows of a table, with the name of its file, and of its sheet if it is in a workbook."""

    rows: Rows
    sheet: str = ""
    file: str = ""

    def text(self, count: int = 40) -> str:
        """Return the first rows as lines, with a tab between the cells that hold anything."""
        return "\n".join("\t".join(filter(None, row)) for row in self.rows[:count])


class Head(NamedTuple):
    """All that stands above a table's data."""

    titles: Rows
    stacks: list[Stack]
    first_data_row: int
    sheet: str = ""
    file: str = ""

    @property
    def headings(self) -> list[str]:
        """Each column's heading, with its rows joined."""
        return [" ".join(filter(None, stack)) for stack in self.stacks]

    @property
    def lines(self) -> list[str]:
        """Each title, with its cells joined."""
        return [" ".join(filter(None, title)) for title in self.titles]


def _unknown(_: object) -> None:
    return None


class Profile(Struct, frozen=True, kw_only=True):
    """How one kind of file differs from a plain table. Where a function returns None, the general rule holds.

    What the user states wins over all of it, but for a zone that the file itself states.
    """

    name: str
    detect: Callable[[Top], bool]

    # Where the header is, if the general search would not find it.
    head: Callable[[Top], Head | None] = _unknown
    # A small file that is no table, such as a spectrum in rows, turned into one.
    as_table: Callable[[Top], Rows | None] = _unknown
    # What each column means, given what the general reader makes of it.
    meanings: Callable[[Head, list[Meaning | None]], list[Meaning | None]] = lambda _head, general: general
    # The units, by our names, of columns whose headings state none.
    units: Mapping[str, str] = field(default_factory=dict)
    # Numbers that stand for no value.
    no_values: tuple[float, ...] = ()

    time_marks: Callable[[Head], TimeMarks | None] = _unknown
    marks_vary: bool = False  # among this maker's files, so that one that does not say is in doubt
    tz: Callable[[Head], tzinfo | None] = _unknown
    usual_tz: tzinfo | None = None  # for a file that states none, unless the user gives one
    date_order: DateOrder | None = None
    row_length_ms: Callable[[Head], int | None] = _unknown

    # A pattern for titles under which one row sums up the rows above.
    total_titles: bytes | None = None
    # Whether the table sums up rows that another sheet or file of the measurement may hold in full.
    is_summary: Callable[[Head], bool] = lambda _head: False
    # From a file's name, a pattern for the names of the other files of its log.
    siblings: Callable[[str], str | None] = _unknown
    # A pattern for what stands in the name of a file that holds bands alone.
    band_files: str | None = None
    # A pattern for the names of a measurement's files that hold no log.
    other_files: str | None = None


PLAIN = Profile(name="", detect=lambda _top: True)


class Header(NamedTuple):
    """A table's head, and the `columns` that will be read. `rivals` could as well have had their names.

    `table` stands in for a file that its profile has turned into one.
    """

    profile: Profile
    head: Head
    columns: dict[str, int]
    meanings: dict[str, Meaning]
    rivals: dict[str, list[int]]
    unknown: list[int]  # the columns that mean nothing to us, and that the user did not ignore
    table: Rows | None = None
