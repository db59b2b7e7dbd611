"""Columns copied from a web page, in which a unit follows each number: `3.4 mph`."""

import re

from msgspec.structs import replace

from tishina.formats.cells import Cells
from tishina.formats.logs.rows import LogRows
from tishina.formats.logs.weather.service import service_of

_WITH_UNIT = re.compile(r"\s*[-−]?[\d.,]*\d(?P<tail>[\s°]*(?P<unit>%|[^\W\d_][^\d\s]{0,8})\s*)")


def split_unit(log: LogRows, name: str) -> tuple[Cells, str]:
    """Return a column without its unit, and that unit. A cell in another unit stays as it is."""
    cells = log.table.cells(name)
    if not service_of(log).units_in_cells:
        return cells, ""
    found = [(shape.rows, match) for shape in cells.shapes() if (match := _WITH_UNIT.fullmatch(shape.text))]
    unit = log.whole.combined(
        {match["unit"] for _, match in found}, lambda pieces: min(set[str]().union(*pieces), default="")
    )
    after = cells.after.copy()
    for rows, match in found:
        if match["unit"] == unit:
            after[rows] -= len(match["tail"].encode())
    return replace(cells, after=after), unit
