"""The download that lets an inspector check a point's verdicts away from the server."""

import errno
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from threading import BoundedSemaphore
from typing import IO

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import StreamingResponse

from tishina.errors import DISK_FULL
from tishina.text import Text
from tishina_server.api.caller import language
from tishina_server.api.compliance_params import Day
from tishina_server.api.dependencies import PathPoint, Server
from tishina_server.evidence.bundling import write_bundle

router = APIRouter(tags=["verdicts"])

MOST_AT_ONCE = 2
_WAIT_S = 30
_ZIP = "application/zip"
_BUSY = Text(
    "other bundles are being made; try again in a minute", "готовятся другие архивы; повторите через минуту"
)

_making = BoundedSemaphore(MOST_AT_ONCE)


@router.get("/points/{point_id}/evidence", response_class=Response, responses={200: {"content": {_ZIP: {}}}})
def read_evidence(point: PathPoint, services: Server, request: Request, first: Day, last: Day) -> Response:
    """Return a ZIP with all that the verdicts of up to 31 days rest on, for `tishina verify`."""
    if not _making.acquire(timeout=_WAIT_S):
        raise HTTPException(503, _BUSY.to(language(request)), {"Retry-After": "60"})
    try:
        with ExitStack() as undo:
            # In the data folder, since the system's temporary one is often memory.
            file = undo.enter_context(tempfile.TemporaryFile(dir=services.config.data))
            write_bundle(services, point.id, first, last, file)
            size = file.seek(0, os.SEEK_END)
            undo.pop_all()
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        raise HTTPException(507, DISK_FULL.to(language(request))) from None
    finally:
        _making.release()
    name = f"{point.id}-{first}-{last}-evidence.zip"
    headers = {"Content-Disposition": f'attachment; filename="{name}"', "Content-Length": str(size)}
    return StreamingResponse(_sent(file), media_type=_ZIP, headers=headers)


def _sent(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        while part := file.read(1 << 20):
            yield part
