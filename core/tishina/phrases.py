"""Messages with values filled in, and levels as each language writes them."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from tishina.decibels import round_half_up
from tishina.text import Lang, Text

_MOST_LISTED = 10
_NUMBER = float | int


def shown_db(level_db: float | None) -> float | None:
    """Return a level to 0.01 dB that rounds further as the level itself does: 45.499 gives 45.49."""
    if level_db is None or not math.isfinite(level_db):
        return None
    shown = round_half_up(level_db, 2)
    if round(shown * 100) % 5:  # only a half can round the other way
        return shown
    if round_half_up(shown) != round_half_up(level_db) or round_half_up(shown, 1) != round_half_up(
        level_db, 1
    ):
        return round(shown - 0.01, 2)
    return shown


def level_text(level_db: float) -> str:
    """Return a level to 0.1 dB, or to 0.01 where the tenth would round the other way."""
    tenth = round_half_up(level_db, 1)
    return f"{tenth:.1f}" if round_half_up(tenth) == round_half_up(level_db) else f"{shown_db(level_db):.2f}"


class _Field:
    """A value as one language writes it in `str.format`."""

    __slots__ = ("_lang", "_value")

    def __init__(self, value: Any, lang: Lang) -> None:
        self._value, self._lang = value, lang

    def __getattr__(self, name: str) -> "_Field":
        return _Field(getattr(self._value, name), self._lang)

    def __getitem__(self, key: int | str) -> "_Field":
        return _Field(self._value[key], self._lang)

    def __repr__(self) -> str:
        return repr(self._value)

    def __format__(self, format_spec: str) -> str:
        value = self._value
        if isinstance(value, Text):
            return value.to(self._lang)
        if not isinstance(value, _NUMBER):
            return format(value, format_spec)
        if format_spec == "db":
            number = level_text(value)
        elif format_spec == "share":  # rounded down, so that 49.97 % never reads as 50
            tenths = math.floor(round(value * 1000, 6))
            number = f"{tenths / 10:g} %" if tenths else f"{value * 100:.2g} %"
        else:
            number = format(value, format_spec or "g")
        return number.replace(".", ",") if self._lang == "ru" else number


def phrase(en: str, ru: str, /, **values: object) -> Text:
    """Fill in both wordings. Russian numbers get a comma; the formats `db` and `share` are added."""
    return Text(
        en.format_map({name: _Field(value, "en") for name, value in values.items()}),
        ru.format_map({name: _Field(value, "ru") for name, value in values.items()}),
    )


def listed(items: Sequence[Text | str]) -> Text:
    """Return the first few items with commas between, and how many more there are."""
    first = [item if isinstance(item, Text) else Text(item, item) for item in items[:_MOST_LISTED]]
    text = Text(", ".join(item.en for item in first), ", ".join(item.ru for item in first))
    more = len(items) - len(first)
    return phrase("{text} and {n} more", "{text} и ещё {n}", text=text, n=more) if more else text


def in_words(texts: Iterable[Text], lang: Lang) -> list[str]:
    """Return the wording of each text in `lang`."""
    return [text.to(lang) for text in texts]
