"""Time in which a node could not tell a steady sound from a dead microphone. It counts, with a warning."""

from collections.abc import Iterator
from datetime import tzinfo

import numpy as np

from tishina.compliance.provenance import Notice
from tishina.compliance.wording import clock_span
from tishina.phrases import listed, phrase
from tishina.series import Series, Span, bounds, merged
from tishina.text import Text


def doubted_spans(minutes: Series) -> list[Span]:
    """Return the minutes of a roll-up that hold doubted time."""
    if "doubtful_s" not in minutes.columns:
        return []
    doubted = minutes.columns["doubtful_s"] > 0
    return merged(map(Span, minutes.start_ms[doubted].tolist(), minutes.end_ms[doubted].tolist()))


def doubted_warnings(minutes: Series, zone: tzinfo) -> Iterator[Text]:
    """Say when the node had its doubts."""
    if spans := doubted_spans(minutes):
        yield phrase(
            "The node could not tell a steady sound from a dead microphone for {s:.0f} s in {when}; "
            "that time is counted",
            "Пост не смог отличить постоянный шум от отказа микрофона в течение {s:.0f} с в {when}; "
            "это время учтено",
            s=np.ceil(np.nansum(minutes.column("doubtful_s"))),
            when=listed([clock_span(span, zone) for span in spans]),
        )


def without_doubted(minutes: Series) -> Series:
    """Return the minutes that hold other time too. One in which a sound ends the doubt is kept whole."""
    return minutes.take(minutes.column("usable_s") - np.nan_to_num(minutes.column("doubtful_s")) > 1e-6)


def doubted_notice(minutes: Series) -> Notice:
    """Return the doubt about compliance that would not stand without the doubted time."""
    text = Text(
        "compliance rests on time in which the node's microphone may have been dead",
        "вывод о соответствии опирается на время, когда микрофон поста мог быть неисправен",
    )
    return Notice(bounds(doubted_spans(minutes)), "microphone", text, doubt=True)
