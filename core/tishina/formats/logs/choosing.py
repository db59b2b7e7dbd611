"""Which of a measurement's tables count, when they may be of other places or repeat each other."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tishina.formats.grid import quoted
from tishina.formats.logs.files import share_covered
from tishina.formats.logs.long import Keep, LongSeries
from tishina.formats.logs.reading import Part
from tishina.formats.logs.summaries import levels_text, unlogged
from tishina.phrases import listed, phrase
from tishina.text import Text

_REPEATED_SHARE = 0.5  # our rule: a table with more of its time in another is not a part of the same log
_LIKE_STEPS = 2  # our rule: nor is a sheet whose rows are so many times longer or shorter
_OTHER_SOUND = re.compile(r"calib|background|residual|калибр|\bфон", re.IGNORECASE)


class Choice(NamedTuple):
    """The tables that count, in the order of their claims, and the `summaries` that repeat them."""

    parts: list[Part]
    summaries: list[Part]
    warnings: list[Text]


def chosen(parts: Sequence[Part], keep: Keep) -> Choice:
    """Choose among tables with like columns, and warn of each that is not used."""
    choice = Choice([], [], [])
    if len(parts) == 1:
        return choice._replace(parts=list(parts))
    for part in sorted(_in_order_of_claims(parts), key=lambda part: part.summary):
        fellows = [each for each in choice.parts if part.summary or each.within == part.within]
        others = [each for each in fellows if each.series.span.overlap(part.series.span)]
        if part.summary and others:
            rest, warnings = unlogged(part, [each.series for each in others], keep)
            choice.parts.extend([part._replace(series=rest)] if len(rest) else [])
            choice.summaries.append(part)
            choice.warnings.extend(warnings)
        elif others and share_covered(part.series, [each.series for each in others]) > _REPEATED_SHARE:
            cause = phrase(
                "{first} holds the same time", "то же время есть в {first}", first=_called(others[0])
            )
            choice.warnings.append(_not_used(part, cause))
        elif fellows and not part.summary and not _continues(part, fellows[0]):
            en = "its name, columns or step make it unlike {first}"
            ru = "по имени, столбцам или шагу он не похож на {first}"
            choice.warnings.append(_not_used(part, phrase(en, ru, first=_called(fellows[0]))))
        else:
            choice.parts.append(part)
    choice.warnings.extend(_read_as_one(choice.parts))
    return choice


def _in_order_of_claims(parts: Sequence[Part]) -> list[Part]:
    """Files keep their order. In one file, and among summaries, the table with most values comes first."""
    files = list(dict.fromkeys(part.within for part in parts))

    def claim(part: Part) -> tuple[int, bool, int]:
        columns = part.series.names[:3]
        values = sum(np.sum(~np.isnan(piece.column(name))) for piece in part.series.parts for name in columns)
        alike = int(math.log2(values / max(len(columns), 1) + 1))  # so that like sheets keep their order
        return 0 if part.summary else files.index(part.within), _is_other_sound(part), -alike

    return sorted(parts, key=claim)


def _is_other_sound(part: Part) -> bool:
    return bool(_OTHER_SOUND.search(part.name.removeprefix(part.within)))


def _continues(part: Part, first: Part) -> bool:
    """A person's own workbook also holds daily means, calibrations and the background."""
    if _is_other_sound(part) and not _is_other_sound(first):
        return False
    if (part.reading.maker and part.reading.maker == first.reading.maker) or not part.reading.sheet:
        return True
    ours, theirs = ({(c.name, c.heading) for c in each.reading.columns if c.name} for each in (part, first))
    steps = abs(math.log(_step_ms(part.series) / _step_ms(first.series)))
    return ours == theirs and steps <= math.log(_LIKE_STEPS)


def _step_ms(series: LongSeries) -> float:
    return sum(int(piece.duration_ms().sum()) for piece in series.parts) / len(series)


def _called(part: Part) -> str:
    return quoted(part.reading.sheet or part.name.removeprefix(f"{part.within}/"), 200)


def _alone(part: Part) -> Text:
    if not part.reading.sheet:
        return Text("give that file alone", "укажите только этот файл")
    return phrase("give --sheet {sheet}", "укажите --sheet {sheet}", sheet=quoted(part.reading.sheet))


def _not_used(part: Part, cause: Text) -> Text:
    return phrase(
        "{name}: this log{levels} is not used, since {cause}; to use it, {advice}",
        "{name}: этот журнал{levels} не учтён, так как {cause}; чтобы учесть его, {advice}",
        name=part.name,
        levels=levels_text(part.series),
        cause=cause,
        advice=_alone(part),
    )


def _read_as_one(parts: list[Part]) -> list[Text]:
    """The tables of one file may as well be places as days, and a quiet place would dilute a loud one."""
    files: dict[str, list[Part]] = {}
    for part in parts:
        if not part.summary and ("LAeq" in part.series.names or part.reading.kind == "vibration"):
            files.setdefault(part.within, []).append(part)
    return [
        phrase(
            "{file}: {tables} are read as one log of one place; to judge the first alone, {advice}",
            "{file}: {tables} прочитаны как один журнал одной точки; чтобы оценить только первый, {advice}",
            file=file,
            tables=listed([_called(part) for part in own]),
            advice=_alone(own[0]),
        )
        for file, own in files.items()
        if len(own) > 1
    ]
