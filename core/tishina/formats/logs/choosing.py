"""Which of a measurement's tables count, when some hold the same time as others. The rest are named."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tishina.decibels import energy_mean
from tishina.formats.grid import quoted
from tishina.formats.logs.files import covered_ms
from tishina.formats.logs.long import Keep, LongSeries
from tishina.formats.logs.reading import Part
from tishina.phrases import listed, phrase
from tishina.text import Text

# Our rules: a summary's row counts if hardly any of it is logged in full, and a sheet if most of it is new.
_LOGGED_SHARE, _REPEATED_SHARE = 0.1, 0.5
_MAXIMA = {"LASmax", "LAFmax"}


class Choice(NamedTuple):
    """The tables that count, in the order of their claims, and the `summaries` that do not."""

    parts: list[Part]
    summaries: list[str]
    warnings: list[Text]


def chosen(parts: Sequence[Part], keep: Keep) -> Choice:
    """Choose among tables that have the same kind of columns."""
    choice = Choice([], [], [])
    if len(parts) == 1:
        return choice._replace(parts=list(parts))
    files = list(dict.fromkeys(part.reading.file for part in parts))

    def claim(part: Part) -> tuple[bool, int, float]:
        place = 0 if part.summary else files.index(part.reading.file)
        return part.summary, place, round(np.log2(_length_ms(part.series) / len(part.series)))

    for part in sorted(parts, key=claim):
        others = [each for each in choice.parts if part.summary or each.reading.file == part.reading.file]
        others = [each for each in others if each.series.span.overlap(part.series.span)]
        if not others:
            choice.parts.append(part)
        elif part.summary:
            _fill_in(choice, part, others, keep)
        elif share_covered(part.series, [each.series for each in others]) > _REPEATED_SHARE:
            choice.warnings.append(_same_time(part, others[0]))
        else:
            choice.parts.append(part)
    choice.warnings.extend(_joined_sheets(choice.parts))
    return choice


def share_covered(series: LongSeries, others: Sequence[LongSeries]) -> float:
    """Return how much of the time of `series` lies in the rows of `others`."""
    return float(sum(covered_ms(piece, others).sum() for piece in series.pieces(None, ()))) / _length_ms(
        series
    )


def _length_ms(series: LongSeries) -> int:
    return sum(int(part.duration_ms().sum()) for part in series.parts)


def _fill_in(choice: Choice, summary: Part, others: list[Part], keep: Keep) -> None:
    full = [each.series for each in others]
    pieces = summary.series.pieces()
    rest = LongSeries.of(
        (piece.take(covered_ms(piece, full) < _LOGGED_SHARE * piece.duration_ms) for piece in pieces), keep
    )
    if len(rest):
        choice.parts.append(summary._replace(series=rest))
    else:
        choice.summaries.append(summary.name)
    maxima = [name for name in summary.series.names if name in _MAXIMA]
    if maxima and len(rest) < len(summary.series) and not any(_MAXIMA & set(each.names) for each in full):
        highest_db = max(np.nanmax(part.column(maxima[0]), initial=0) for part in summary.series.parts)
        en = (
            "{name}: its {column} reaches {level:db} dB, but is not judged, since the log of that time "
            "has no maximum; to judge it, give this table alone"
        )
        ru = (
            "{name}: {column} в нём достигает {level:db} дБ, но не оценён, так как в журнале за это время "
            "нет максимума; чтобы оценить его, укажите только эту таблицу"
        )
        choice.warnings.append(phrase(en, ru, name=summary.name, column=maxima[0], level=float(highest_db)))


def _same_time(part: Part, first: Part) -> Text:
    level: Text | str = ""
    if "LAeq" in part.series.names:
        pieces = part.series.parts
        means = [energy_mean(np.minimum(piece.column("LAeq"), 300), piece.duration_ms()) for piece in pieces]
        level_db = energy_mean(means, [piece.duration_ms().sum() for piece in pieces])
        level = (
            phrase(" (LAeq {level:db} dB)", " (LAeq {level:db} дБ)", level=level_db) if level_db > 0 else ""
        )
    return phrase(
        "{name}: this log{level} is not used, since the sheet {first} holds the same time; to judge it, give "
        "--sheet {sheet}",
        "{name}: этот журнал{level} не учтён, так как то же время есть на листе {first}; чтобы оценить его, "
        "укажите --sheet {sheet}",
        name=part.name,
        level=level,
        first=quoted(first.reading.sheet),
        sheet=quoted(part.reading.sheet),
    )


def _joined_sheets(parts: list[Part]) -> list[Text]:
    """Sheets may as well be places as days, and a quiet place would dilute a loud one."""
    books: dict[str, list[str]] = {}
    for part in parts:
        if part.reading.sheet and part.reading.kind != "weather" and not part.summary:
            books.setdefault(part.reading.file, []).append(quoted(part.reading.sheet))
    return [
        phrase(
            "{file}: the sheets {sheets} are read as one log of one place; to judge one alone, give "
            "--sheet {first}",
            "{file}: листы {sheets} прочитаны как один журнал одной точки; чтобы оценить один из них, "
            "укажите "
            "--sheet {first}",
            file=file,
            sheets=listed(sheets),
            first=sheets[0],
        )
        for file, sheets in books.items()
        if len(sheets) > 1
    ]
