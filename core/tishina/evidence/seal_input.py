"""Finds a seal's digest in what an inspector kept: the digest itself, or the saved message."""

import codecs
import email
import re
from collections.abc import Iterator

from tishina.errors import InputError
from tishina.phrases import phrase
from tishina.text import Text

MAX_MESSAGE_BYTES = 1 << 20
# The word that stands before the digest in the message. It is ASCII, so it survives any code page.
LABEL = "SHA-256"

_DIGEST = r"((?:[0-9a-f][\s-]{0,8}){63}[0-9a-f])(?![0-9a-f])"
_ALONE = re.compile(rf"\s*{_DIGEST}\.?\s*", re.IGNORECASE)
_LABELLED = re.compile(rf"{LABEL}\W{{1,8}}{_DIGEST}", re.IGNORECASE)


def kept_digest(kept: str | bytes) -> str:
    """Return the digest in lower-case hex. Bytes are a file: text, an e-mail or a webhook's JSON."""
    if len(kept) > MAX_MESSAGE_BYTES:
        raise InputError(
            Text("a saved seal is a message of up to 1 MB", "сохранённая пломба — это сообщение до 1 МБ")
        )
    digests = set()
    for text in [kept] if isinstance(kept, str) else _texts(kept):
        alone = _ALONE.fullmatch(text)
        for found in [alone] if alone else _LABELLED.finditer(text):
            digests.add(re.sub(r"[\s-]", "", found[1]).lower())
    if len(digests) == 1:
        return digests.pop()
    if digests:
        raise InputError(
            phrase(
                "there are {n} different digests here; give only the seal's",
                "здесь разных хешей: {n}; укажите только хеш пломбы",
                n=len(digests),
            )
        )
    raise InputError(
        Text(
            "no seal found: give its 64 characters (0–9, a–f), or a file with the saved message",
            "пломба не найдена: укажите её 64 знака (0–9, a–f) или файл с сохранённым сообщением",
        )
    )


def _texts(content: bytes) -> Iterator[str]:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        yield content.decode("utf-16", errors="replace")
        return
    yield content.decode("utf-8-sig", errors="replace")
    try:
        parts = [part.get_payload(decode=True) for part in email.message_from_bytes(content).walk()]
    except RecursionError:
        return
    yield from (part.decode(errors="replace") for part in parts if isinstance(part, bytes))
