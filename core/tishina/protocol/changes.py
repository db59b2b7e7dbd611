"""What a document says of periods that were changed: their former results and their history."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from tishina.compliance.history import Cause, Change
from tishina.compliance.verdict import Verdict
from tishina.documents.blocks import Block, Cell, Content, Heading, Paragraph, Table
from tishina.phrases import listed, phrase
from tishina.protocol.content import Place
from tishina.protocol.words import PERIOD, POINT, joined, moment_text, period_text, shortened
from tishina.text import Text

_MOST_CONCLUDED = 10  # the table of the history has them all
_MOST_LETTERS = 1000


def was_excess(verdict: Verdict) -> bool:
    """Say whether a change has taken an excess away, and it has not come back."""
    ended = (change for change in verdict.history if change.ends_excess)
    return any(verdict.verdict != "exceeded" or change.before.vibration == "exceeded" for change in ended)


def changed_sentences(places: Sequence[Place]) -> Iterator[Text]:
    """Say, for the conclusion, how many periods were changed."""
    changed = [(n, verdict) for n, place in enumerate(places) for verdict in place.changed]
    if count := len({(n, v.date, v.period) for n, v in changed}):
        yield phrase(
            "Periods whose result was changed after measuring: {n}; see the history of changes.",
            "Периодов, результат которых изменён после измерений: {n}; см. историю изменений.",
            n=count,
        )
    if count := len({(n, v.date, v.period) for n, v in changed if was_excess(v)}):
        yield phrase(
            "Excesses that a change has taken away: {n}.", "Превышений, снятых изменениями: {n}.", n=count
        )


def changed_details(places: Sequence[Place]) -> list[Text]:
    """Give former results for the conclusion, first those that were excesses."""
    changed = [(n, place, verdict) for n, place in enumerate(places, 1) for verdict in place.changed]
    lines = {
        phrase(
            "Point {n} ({name}), {when}. Changed: the former result was {was}",
            "Точка {n} ({name}), {when}. Изменено, прежний результат: {was}",
            n=number,
            name=place.name,
            when=period_text(verdict),
            was=former.before.text,
        ): None
        for number, place, verdict in sorted(changed, key=lambda item: not was_excess(item[2]))
        if (former := verdict.former)
    }
    more = len(lines) - _MOST_CONCLUDED
    rest = phrase(
        "Changed results that only the history of changes lists: {n} more",
        "Изменённых результатов, приведённых только в истории изменений: ещё {n}",
        n=more,
    )
    return [*list(lines)[:_MOST_CONCLUDED], *([rest] if more > 0 else [])]


def history_blocks(places: Sequence[Place]) -> Iterator[Block]:
    """Return the section that lists every change to a changed period. One act may change many."""
    acts: dict[Cause, dict[tuple[int, Text, Change], None]] = defaultdict(dict)
    for number, place in enumerate(places, 1):
        for verdict in place.changed:
            for change in verdict.history:
                acts[change.cause][number, period_text(verdict), change] = None
    if not acts:
        return
    rows: list[list[Content]] = []
    for cause in sorted(acts, key=lambda cause: cause.at_ms):
        rows.append([Cell(_cause_text(cause, places[0]), columns=4, tone="strong")])
        rows += [
            [
                str(number),
                title,
                Cell(change.before.text, tone="bad") if change.ends_excess else change.before.text,
                change.after.text,
            ]
            for number, title, change in acts[cause]
            if not _left_alone(change)
        ]
        if alone := [
            joined([str(n), title], ": ") for n, title, change in acts[cause] if _left_alone(change)
        ]:
            text = phrase(
                "The result stayed as it was at point {x}",
                "Результат остался прежним в точке {x}",
                x=listed(alone),
            )
            rows.append([Cell(text, columns=4)])
    yield Heading(Text("History of changes", "История изменений"))
    yield Paragraph(
        Text(
            "A period is changed if a person, a node's withdrawal of data, a restored backup or an edit of "
            "the stored data has altered its verdict, its limit, its LAeq by 0.5 dB or more, or where its "
            "data comes from.",
            "Период считается изменённым, если действие человека, отзыв данных постом, восстановление из "
            "копии или правка хранимых данных изменили его оценку, норматив, LAeq на 0,5 дБ и более либо "
            "источник данных.",
        ),
        "small",
    )
    head = [POINT, PERIOD, Text("Former result", "Прежний результат"), Text("Became", "Стал")]
    caption = Text(
        "When, who, what and why, and the results before and after",
        "Когда, кто, что и почему; результаты до и после изменения",
    )
    yield Table([head], rows, caption, [0, 1, 2.2, 2.2], [0, 1, 2, 3])


def _left_alone(change: Change) -> bool:
    """An act such as registering an instrument touches every period, and alters only their warnings."""
    return change.before == change.after


def _cause_text(cause: Cause, place: Place) -> Text:
    what = Text(*(shortened(words, _MOST_LETTERS) for words in (cause.what.en, cause.what.ru)))
    why = phrase("Reason given: {x}", "Указанная причина: {x}", x=shortened(cause.why, _MOST_LETTERS))
    unsaid = Text("No reason was given", "Причина не указана") if cause.kind == "person" else ""
    act = joined([joined([moment_text(cause.at_ms, place.setup.tz), cause.by]), what], ": ")
    return joined([act, why if cause.why else unsaid], ". ")
