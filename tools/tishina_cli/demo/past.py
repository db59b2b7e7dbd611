"""Gives the server a node's simulated week, signed with that node's own key."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tishina import wire
from tishina.errors import InputError
from tishina.series import DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS, Series, Span
from tishina.signing.chain import STOP
from tishina.text import Text
from tishina_cli.demo.stand import Stand
from tishina_edge.delivery.chain_keeper import signing_history
from tishina_server.ingest.storing import Message, ingest

_CALIBRATOR_DB, _CALIBRATOR_HZ = 94.0, 1000.0
_LAST_READING_DB = 93.9


def send(stand: Stand, node: str, parts: Sequence[wire.Measured], week: Span) -> None:
    """Store the rows as one chain, which the node's live chain then follows. The node must not be running.

    An earlier run's rows stay, and these start after them: two values for one second would be a conflict.
    """
    services = stand.server.services
    ends_ms = [held.end_ms for kind, _ in parts if (held := services.store.extent(node, kind))]
    start_ms = max([week.start_ms, *(-(-end_ms // MINUTE_MS) * MINUTE_MS for end_ms in ends_ms)])
    if start_ms >= week.end_ms:
        return
    who = Text("shift engineer", "дежурный инженер").to(stand.lang)
    readings = [*([] if ends_ms else [(start_ms, _CALIBRATOR_DB)]), (week.end_ms, _LAST_READING_DB)]
    checks = [
        wire.Calibration(time_ms // SECOND_MS, _CALIBRATOR_DB, reading_db, reading_db, _CALIBRATOR_HZ, who)
        for time_ms, reading_db in readings
    ]
    with signing_history(stand.node_folder(node), node) as signer:
        payloads = [signer.message(batch) for batch in _batches(parts, Span(start_ms, week.end_ms))]
        payloads.append(signer.message(wire.Received([], calibrations=checks), [STOP]))
        for ack in ingest(services, [Message(node, payload) for payload in payloads]):
            if not ack or ack.status != "stored":
                cause = Text("the server refused the simulated week", "сервер не принял данные за неделю")
                raise InputError(cause, source=node, place=ack.reason if ack else None)


def _batches(parts: Sequence[wire.Measured], span: Span) -> Iterator[wire.Received]:
    for piece in span.pieces(12 * HOUR_MS):
        # The earlier days go at a fifth of the detail, so that the demo starts in seconds.
        every = 1 if piece.end_ms > span.end_ms - DAY_MS else 5
        yield wire.Received(
            [wire.Measured(kind, _thinned(rows.within(piece), every)) for kind, rows in parts]
        )


def _thinned(series: Series, every: int) -> Series:
    kept = series.take(slice(None, None, every))
    return replace(kept, duration_ms=np.append(kept.start_ms[1:], series.end_ms[-1:]) - kept.start_ms)
