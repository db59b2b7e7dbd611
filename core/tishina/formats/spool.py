"""Temporary files for what a long table must not keep in memory."""

import errno
import pickle
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

from tishina.errors import DISK_FULL, InputError

PIECE_BYTES = 1 << 21

_T = TypeVar("_T")


class Spool:
    """Keeps values on disk until it is closed. `piece_bytes` of a table's text are read at a time.

    Its files have no names, so nobody else can write to them, and a killed process leaves none behind.
    """

    def __init__(self, files: ExitStack, folder: Path | None, piece_bytes: int) -> None:
        self.piece_bytes = piece_bytes
        self._files, self._folder = files, folder
        self._values = self.file()

    def file(self) -> BinaryIO:
        """Return a new, empty file."""
        import tempfile  # slow to load, and `assess` has no use for it

        return self._files.enter_context(tempfile.TemporaryFile(dir=self._folder))

    def keep(self, value: _T) -> Callable[[], _T]:
        """Return a function that gives a fresh copy of `value`."""
        offset = self._values.seek(0, 2)
        pickle.dump(value, self._values, pickle.HIGHEST_PROTOCOL)
        return partial(self._load, offset)

    def _load(self, offset: int) -> Any:
        self._values.seek(offset)
        return pickle.load(self._values)


@contextmanager
def spooling(folder: Path | None = None, piece_bytes: int = PIECE_BYTES) -> Iterator[Spool]:
    """Give a spool in `folder`, or in the system's temporary one, which may lie in memory."""
    try:
        with ExitStack() as files:
            yield Spool(files, folder, piece_bytes)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        raise InputError(DISK_FULL) from None


def in_memory(value: _T) -> Callable[[], _T]:
    """Stand in for `Spool.keep` where a table is read at once."""
    return lambda: value


def blocks(file: BinaryIO, size: int) -> Iterator[bytes]:
    """Yield a file from its start, `size` bytes at a time."""
    file.seek(0)
    yield from iter(partial(file.read, size), b"")
