"""Asks an RFC 3161 service for a time stamp on each site's latest seal, which covers those before it."""

import logging
import time
from base64 import b64encode
from pathlib import Path

import httpx
from sqlalchemy import func, select, tuple_, update

from tishina.errors import InputError
from tishina.evidence.seal import Seal
from tishina.series import MINUTE_MS
from tishina_server.registry.tables.seals import StoredSeal
from tishina_server.services import Services

RETRY_MS = 5 * MINUTE_MS
_TIMEOUT_S = 20
_LONGEST_ERROR = 300

_log = logging.getLogger(__name__)


def stamp_seals(services: Services, now_ms: int) -> None:
    """Get the stamps that are lacking. With no `time_stamp_url` nothing is asked of anyone."""
    if not (url := services.config.time_stamp_url):
        return
    latest = select(StoredSeal.site_id, func.max(StoredSeal.number)).group_by(StoredSeal.site_id)
    query = select(StoredSeal.site_id, StoredSeal.number, StoredSeal.document, StoredSeal.stamp_tried_ms)
    with services.sessions() as db:
        is_latest = tuple_(StoredSeal.site_id, StoredSeal.number).in_(latest)
        lacking = db.execute(query.where(is_latest, StoredSeal.stamped_ms.is_(None))).all()
    for site_id, number, document, tried_ms in lacking:
        if tried_ms is not None and 0 <= now_ms - tried_ms < RETRY_MS:
            continue
        values: dict[str, object] = {"stamp_tried_ms": now_ms, "stamp_error": None}
        try:
            answer, values["stamped_ms"] = _stamp(Seal(document), url, services.config.time_stamp_ca_file)
            values["stamp"] = b64encode(answer).decode()
        except (InputError, OSError, httpx.HTTPError, httpx.InvalidURL) as error:
            values["stamp_error"] = cause = (str(error) or type(error).__name__)[:_LONGEST_ERROR]
            _log.warning("no time stamp for site %r, which will be tried again: %s", site_id, cause)
        with services.sessions.begin() as db:
            db.execute(update(StoredSeal).filter_by(site_id=site_id, number=number).values(values))


def _stamp(seal: Seal, url: str, ca_file: str | None) -> tuple[bytes, int]:
    from tishina.evidence.seal_stamp import MAX_ANSWER_BYTES, read_roots, read_stamp, stamp_request

    roots = read_roots(Path(ca_file).read_bytes()) if ca_file else None
    request, nonce = stamp_request(seal)
    headers = {"Content-Type": "application/timestamp-query", "Accept-Encoding": "identity"}
    answer, deadline = b"", time.monotonic() + 2 * _TIMEOUT_S
    with httpx.stream("POST", url, content=request, headers=headers, timeout=_TIMEOUT_S) as response:
        if response.status_code != httpx.codes.OK:  # httpx's own error would show the address
            raise OSError(f"HTTP {response.status_code}")
        for chunk in response.iter_raw():
            answer += chunk
            if len(answer) > MAX_ANSWER_BYTES or time.monotonic() > deadline:
                raise OSError("the answer is too long")
    return answer, read_stamp(answer, seal.digest, nonce=nonce, roots=roots).time_ms
