"""A person's way to get to the server what the node could not date, or found its times taken for."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from tishina import wire
from tishina.errors import InputError
from tishina.formats.export import Sheet, Value, write_tables
from tishina.quantities import QUANTITIES, Kind
from tishina.series import SECOND_MS, Series, Span
from tishina.text import Text
from tishina.times import from_ms
from tishina_edge.clock import Clock, Timebase
from tishina_edge.config import NodeConfig
from tishina_edge.data_folder import OUTBOX, only_user_of, refuse_root
from tishina_edge.delivery.chain_keeper import ChainKeeper
from tishina_edge.delivery.outbox import Outbox, Undated
from tishina_edge.delivery.outbox_file import DiskError
from tishina_edge.delivery.posting import Poster

_RUNNING = Text(
    "stop the node first: sudo systemctl stop tishina-node",
    "сначала остановите пост: sudo systemctl stop tishina-node",
)


@contextmanager
def opened_outbox(config: NodeConfig) -> Iterator[Outbox]:
    """Yield a node's outbox. It may be read while the node runs."""
    path = Path(config.data) / OUTBOX
    refuse_root(path.parent)
    with closing(Outbox(path, budget_bytes=config.outbox_mb << 20)) as outbox:
        try:
            yield outbox
        except DiskError as error:
            cause = Text(f"the disk is full or failing: {error}", f"диск заполнен или неисправен: {error}")
            raise InputError(cause, source=path) from None


def send_undated(
    outbox: Outbox, guessed: Span, guess: Undated, *, node: str, start_ms: int, clock: Clock
) -> Span:
    """Sign and queue the seconds of one boot, which truly began at `start_ms`. Return their span."""
    error_ms = start_ms // SECOND_MS * SECOND_MS - guessed.start_ms
    span = Span(guessed.start_ms + error_ms, guessed.end_ms + error_ms)
    if not wire.EARLIEST_S <= span.start_ms / SECOND_MS < span.end_ms / SECOND_MS <= clock.wall_s():
        cause = Text(
            "the seconds would begin before the year 2000, or end later than now by this computer's clock",
            "данные начинались бы раньше 2000 года или кончались бы позже, чем сейчас на часах поста",
        )
        raise InputError(cause, place="--start")
    with only_user_of(outbox.file.path.parent, _RUNNING):
        if taken := outbox.claimed(span):
            first, last = (from_ms(time_ms).isoformat() for time_ms in taken)
            cause = Text(
                f"the node has other data from {first} to {last}, so that time cannot be right",
                f"с {first} по {last} у поста есть другие данные, поэтому время указано неверно",
            )
            raise InputError(cause, place="--start")
        chain = ChainKeeper(outbox, node)
        poster = Poster(chain, Timebase(clock))
        with chain.transaction():  # all or none, so that a second try has the same first second
            while poster.date_boot(guess.boot, guess.offset_ms + error_ms):
                pass
            chain.stop()
    return span


def write_repeats(outbox: Outbox, span: Span, folder: Path) -> list[Path]:
    """Write a log of each kind that `tishina import` reads, and return the files."""
    written = []
    for kind, quantities in QUANTITIES.items():
        if next(_parts(outbox, span, kind), None):
            sheet = Sheet(kind, ["time", "duration_s", *quantities, "flags"], _rows(outbox, span, kind))
            written += write_tables(folder / f"{kind}.csv", [sheet], "en")
    return written


def _parts(outbox: Outbox, span: Span, kind: Kind) -> Iterator[Series]:
    for payload in outbox.repeats(span):
        parts = wire.decode(payload, now_ms=wire.LATEST_S * SECOND_MS).parts
        yield from (part.series for part in parts if part.kind == kind)


def _rows(outbox: Outbox, span: Span, kind: Kind) -> Iterator[list[Value]]:
    for series in _parts(outbox, span, kind):
        for row, values in enumerate(series.matrix(QUANTITIES[kind]).T.tolist()):
            yield [from_ms(series.start_ms[row]), 1, *values, int(series.flags[row])]
