"""The demo on a real recording: one node replays it at a boundary point."""

import hashlib
from datetime import datetime
from pathlib import Path
from threading import Event

from tishina.errors import InputError
from tishina.formats.encoding import read_bytes
from tishina.text import Text
from tishina.times import time_zone
from tishina_cli.demo.stand import TIMEZONE, Stand
from tishina_cli.output import note
from tishina_edge.config import FileAudio, NodeConfig, Weather
from tishina_edge.node import run_node
from tishina_edge.sources.audio_file import AudioFile

_SITE = "recordings"


def describe(path: Path, full_scale_db: float | None, start: datetime | None) -> FileAudio:
    """Return the recording as a node's source, taking from the file what the user left out."""
    with AudioFile(path) as audio:
        note(audio.read_as())
        full_scale_db = audio.full_scale_db if full_scale_db is None else full_scale_db
        start = start or audio.start
    if full_scale_db is None or start is None:
        option = "--full-scale" if full_scale_db is None else "--start"
        raise InputError(
            Text(f"give {option}: the file does not state it", f"укажите {option}: в файле этого нет"),
            source=path,
        )
    start = start.replace(tzinfo=start.tzinfo or time_zone(TIMEZONE))
    return FileAudio(str(path), full_scale_db, start)


def replay(stand: Stand, audio: FileAudio, weather: Path | None, stop: Event) -> str:
    """Return the id of the recording's point once the server has stored all of it."""
    point = f"recording-{_fingerprint(audio, weather)}"
    stand.add("/sites", {"id": _SITE, "name": Text("Recordings", "Записи").to(stand.lang)}, kind="sites")
    name = "".join(filter(str.isprintable, Path(audio.path).name))[:200]
    broker = stand.add_point(_SITE, {"id": point, "name": name, "area": "szz-boundary"})
    log = Weather(log=str(weather), timezone=TIMEZONE) if weather else None
    run_node(NodeConfig(point, str(stand.node_folder(point)), broker, audio, log, batch_s=300), stop)
    return point


def _fingerprint(audio: FileAudio, weather: Path | None) -> str:
    """A stored second never changes, so other input must become another node, even in the same store."""
    with Path(audio.path).open("rb") as file:
        content = hashlib.file_digest(file, "sha256")
    content.update(f"{audio.full_scale_db} {audio.start.isoformat()}".encode())
    content.update(read_bytes(weather, max_bytes=1 << 30) if weather else b"")
    return content.hexdigest()[:8]
