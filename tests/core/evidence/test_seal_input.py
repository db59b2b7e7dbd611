import json
from email.message import EmailMessage

import pytest

from tishina.errors import InputError
from tishina.evidence.seal_input import MAX_MESSAGE_BYTES, kept_digest

DIGEST = "9f86d081884c7d659a2feaa0c55ad015a3bf4f1b2b0b822cd15d6c15b0f00a08"
GROUPED = " ".join(DIGEST[n : n + 8] for n in range(0, 64, 8))
MESSAGE = f"Пломба № 7 объекта cafe\n\nSHA-256: {DIGEST}\n\nfence: 9f86-d081-884c-7d65-9a2f-eaa0-c55a-d015\n"


def mail(encoding):
    message = EmailMessage()
    message["Subject"] = "Суточная пломба"
    message.set_content(MESSAGE, cte=encoding)
    return bytes(message)


@pytest.mark.parametrize(
    "kept",
    [
        DIGEST,
        f" {GROUPED.upper()}\n",
        GROUPED.replace(" ", "\u00a0"),
        f"SHA-256: {GROUPED}",
        f"{DIGEST}\r\n".encode("utf-8-sig"),
        MESSAGE,
        MESSAGE.encode("cp1251"),
        MESSAGE.encode("utf-16"),
        json.dumps({"message": MESSAGE}).encode(),
        mail("base64"),
        mail("quoted-printable"),
    ],
)
def test_the_digest_is_found_as_people_keep_it(kept):
    assert kept_digest(kept) == DIGEST


@pytest.mark.parametrize(
    ("kept", "cause"),
    [
        ("", "no seal found"),
        (DIGEST[:-1], "no seal found"),
        (DIGEST + "0", "no seal found"),
        (f"SHA-256: {DIGEST}0", "no seal found"),
        (MESSAGE + f"SHA-256: {DIGEST[::-1]}", "2 different digests"),
        pytest.param(b" " * (MAX_MESSAGE_BYTES + 1), "up to 1 MB", id="large"),
    ],
)
def test_nothing_is_guessed(kept, cause):
    with pytest.raises(InputError, match=cause):
        kept_digest(kept)
