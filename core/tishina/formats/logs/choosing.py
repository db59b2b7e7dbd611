"""Which of a measurement's tables count, when some hold the same time as others. The rest are named."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tishina.decibels import energy_mean
from tishina.formats.grid import quoted
from tishina.formats.logs.files import covered_ms, with_maxima
from tishina.formats.logs.long import Keep, LongSeries
from tishina.formats.logs.reading import Part
from tishina.phrases import listed, phrase
from tishina.text import Text

# Our rules: a summary's row counts if hardly any of it is logged in full, and a sheet if most of it is new.
_LOGGED_SHARE, _REPEATED_SHARE = 0.1, 0.5
MAXIMA = ("LASmax", "LAFmax")


class Choice(NamedTuple):
    """The tables that count, in the order of their claims, and the `summaries` that do not."""

    parts: list[Part]
    summaries: list[str]
    warnings: list[Text]


def chosen(parts: Sequence[Part], keep: Keep, *, lend_maxima: bool = False) -> Choice:
    """Choose among tables with like columns. Summaries may `lend_maxima` to logs that have none."""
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
            if lend_maxima:
                _lend_maxima(choice, part, others, keep)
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


def _lend_maxima(choice: Choice, summary: Part, others: list[Part], keep: Keep) -> None:
    """A log with no maximum of its own would hide one that its summary shows."""
    for name in [name for name in MAXIMA if name in summary.series.names][:1]:
        for place, part in enumerate(choice.parts):
            if any(part is each for each in others) and not set(MAXIMA) & set(part.series.names):
                choice.parts[place] = _with_maxima(part, summary, name, keep)


def _with_maxima(part: Part, summary: Part, name: str, keep: Keep) -> Part:
    en = "{part}: it has no maximum, so each {name} of {summary} is put in the loudest row of its time"
    ru = (
        "{part}: в нём нет максимума, поэтому каждый {name} из {summary} отнесён к самой громкой строке "
        "своего интервала"
    )
    warning = phrase(en, ru, part=part.name, name=name, summary=summary.name)
    series = with_maxima(part.series, summary.series, name, keep)
    return part._replace(series=series, warnings=[*part.warnings, warning])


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
            "укажите --sheet {first}",
            file=file,
            sheets=listed(sheets),
            first=sheets[0],
        )
        for file, sheets in books.items()
        if len(sheets) > 1
    ]
