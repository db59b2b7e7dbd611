"""What a document is made of. Wherever words go, a `Text` or a plain string will do."""

from collections.abc import Sequence
from typing import Literal

import msgspec

from tishina.text import Text

Words = Text | str


class Number(msgspec.Struct, frozen=True):
    """A figure for a cell: a decimal comma in Russian, and a dash where there is none."""

    value: float | None
    decimals: int = 1


class Cell(msgspec.Struct, frozen=True, tag="cell"):
    """A table cell that spans others or stands out."""

    text: Words | Number
    columns: int = 1
    rows: int = 1
    tone: Literal["plain", "strong", "good", "bad"] = "plain"


Content = Words | Number | Cell


class Heading(msgspec.Struct, frozen=True, tag="heading"):
    """A numbered heading."""

    text: Words
    level: int = 1


class Paragraph(msgspec.Struct, frozen=True, tag="paragraph"):
    """Running text. A "box" is framed, for a conclusion; a "digest" stays whole, to be copied."""

    text: Words
    style: Literal["plain", "small", "strong", "box", "digest"] = "plain"


class Bullets(msgspec.Struct, frozen=True, tag="bullets"):
    """A list."""

    items: Sequence[Words]


class Fields(msgspec.Struct, frozen=True, tag="fields"):
    """Labels with their values, as on a form."""

    rows: Sequence[tuple[Words, Words | Number]]


class Table(msgspec.Struct, frozen=True, tag="table"):
    """A ruled table whose heading rows repeat on each page.

    `widths` are the columns' shares of the page, and 0 fits a column to its content; by default
    the first column takes what the others leave. Columns listed in `left` are not centred.
    """

    head: Sequence[Sequence[Content]]
    rows: Sequence[Sequence[Content]]
    caption: Words = ""
    widths: Sequence[float] = ()
    left: Sequence[int] = (0,)


class Figure(msgspec.Struct, frozen=True, tag="figure"):
    """An SVG picture, as wide as the text unless `width_mm` sets its true size."""

    image: bytes
    caption: Words = ""
    width_mm: float | None = None


class Formula(msgspec.Struct, frozen=True, tag="formula"):
    """A line of typst math. It is evaluated, so it holds only our own symbols and numbers."""

    math: Words


class Signatures(msgspec.Struct, frozen=True, tag="signatures"):
    """Lines to sign on: a role, and a name that may be empty."""

    rows: Sequence[tuple[Words, Words]]


class Lines(msgspec.Struct, frozen=True, tag="lines"):
    """Ruled room to write in."""

    count: int


class PageBreak(msgspec.Struct, frozen=True, tag="page_break"):
    """What follows starts a new page."""


class Sheet(msgspec.Struct, frozen=True, tag="sheet"):
    """Blocks on paper of another size, with margins of 15 mm: a plan at true scale, a wide table."""

    blocks: Sequence["Block"]
    width_mm: float = 297
    height_mm: float = 210


Block = (
    Heading | Paragraph | Bullets | Fields | Table | Figure | Formula | Signatures | Lines | PageBreak | Sheet
)


class Document(msgspec.Struct, frozen=True):
    """A whole A4 document.

    `running` is repeated on each page, beside the page count. `stamp` goes across each page, to
    say "simulated data" or "draft". With a `title_block`, the first page is a title page and the
    others are framed, with a title block after GOST R 21.101 that holds that text as the document's code.
    """

    title: Words
    blocks: Sequence[Block]
    subtitle: Words = ""
    organisation: Words = ""
    running: Words = ""
    stamp: Words = ""
    title_block: Words | None = None
