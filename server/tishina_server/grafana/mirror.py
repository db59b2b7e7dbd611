"""Makes part of an InfluxDB measurement hold exactly the given rows.

What is there is read back and only the difference is written, so nothing has to be remembered
between runs. InfluxDB 3 cannot delete a row, so one that goes away is marked `present = 0`.
"""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import NamedTuple

from tishina.text import Text
from tishina.wire import is_id
from tishina_server.store.influx_link import InfluxLink
from tishina_server.store.influxdb import NO_VALUE

NO_VERDICT = "none"
CHANGED = "changed_"  # goes before the code of a verdict
_LONGEST_TEXT = 1000
# Control characters, line separators and halves of surrogate pairs.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")

_Stored = dict[str, float | str]


class Row(NamedTuple):
    """One point of InfluxDB. Tags are ids; users' words go only in fields.

    A `Text` is stored as two fields, `NAME_en` and `NAME_ru`. None stands for a missing number.
    A row that tells the present state lies at time 0, where the next one replaces it.
    """

    tags: Mapping[str, str]
    fields: Mapping[str, float | str | Text | None]
    time_ms: int = 0

    @property
    def key(self) -> tuple[object, ...]:
        """What InfluxDB tells rows apart by."""
        return self.time_ms, *sorted(self.tags.items())


def mirror(link: InfluxLink, measurement: str, rows: Iterable[Row], where: str = "time = 0") -> None:
    """Make `rows` all that there is under the condition `where`."""
    write(link, measurement, difference(read(link, measurement, where), rows))


def read(link: InfluxLink, measurement: str, where: str = "time = 0") -> list[Row]:
    """Return the rows that are present."""
    (tables,) = link.query(f"SELECT * FROM {measurement} WHERE present = 1 AND {where} GROUP BY *")
    return [
        Row(table.tags, dict(zip(table.columns[1:], values, strict=True)), time_ms)
        for table in tables
        for time_ms, *values in table.values
    ]


def difference(old: Iterable[Row], new: Iterable[Row]) -> list[Row]:
    """Return the rows to write: first those that strike out what has gone, then the new and changed."""
    before = {row.key: row for row in old}
    changed = []
    for row in new:
        known, fields = before.pop(row.key, None), _stored({**row.fields, "present": 1})
        if known is None or not fields.items() <= known.fields.items():
            changed.append(row._replace(fields=fields))
    return [*map(_struck_out, before.values()), *changed]


def write(link: InfluxLink, measurement: str, rows: Iterable[Row]) -> None:
    """Store rows as they are."""
    link.write([_line(measurement, row) for row in rows])


def one_of(tag: str, ids: Collection[str]) -> str:
    """Return the condition that a tag is one of `ids`."""
    return f"{tag} =~ /^({'|'.join(_checked(ids))})$/"


def _struck_out(row: Row) -> Row:
    """Blank the words too: a name may have been removed because it should not be there."""
    blanks = {name: "" for name, value in row.fields.items() if isinstance(value, str)}
    return row._replace(fields={**blanks, "present": 0})


def _stored(fields: Mapping[str, float | str | Text | None]) -> _Stored:
    """Every number is a float, since InfluxDB fixes a field's type at its first write."""
    stored: _Stored = {}
    for name, value in fields.items():
        if isinstance(value, Text):
            stored |= _stored({f"{name}_en": value.en, f"{name}_ru": value.ru})
        elif isinstance(value, str):
            stored[name] = _UNPRINTABLE.sub(" ", value[:_LONGEST_TEXT])
        else:
            stored[name] = float(value) if value is not None and math.isfinite(value) else NO_VALUE
    return stored


def _line(measurement: str, row: Row) -> str:
    tags = "".join(
        f",{tag}={value}" for tag, value in zip(row.tags, _checked(row.tags.values()), strict=True)
    )
    fields = ",".join(f"{name}={_literal(value)}" for name, value in _stored(row.fields).items())
    return f"{measurement}{tags} {fields} {row.time_ms}"


def _literal(value: float | str) -> str:
    if isinstance(value, str):
        return '"' + value.replace("\\", "\\\\").replace('"', '\\"') + '"'
    return repr(value)


def _checked(ids: Iterable[str]) -> Iterator[str]:
    for each in ids:
        if not is_id(each):
            raise ValueError(f"not an id: {each!r}")
        yield each
