"""Standard output and error that may be full or closed, without that ending the work."""

import errno
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any


class Guarded:
    """A stream that notes its first failure, and from then on drops what it is given."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream or io.StringIO()
        self._missing = stream is None
        self.failure: OSError | None = None
        self.saved_in: Path | None = None  # where the command has also put its answer

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        if self._missing:
            self.failure = OSError(errno.EBADF, "it is closed")
        self._attempt(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def is_sound(self) -> bool:
        self.flush()
        return self.failure is None

    def _attempt(self, action: Callable[[], object]) -> None:
        try:
            if self.failure is None:
                action()
        except OSError as error:
            self.failure = error
            with suppress(OSError):  # or Python would try again as it exits, and complain
                _point_nowhere(self._stream.fileno())


def _point_nowhere(descriptor: int) -> None:
    nowhere = os.open(os.devnull, os.O_RDWR)
    if nowhere != descriptor:
        os.dup2(nowhere, descriptor)
        os.close(nowhere)
    os.set_inheritable(descriptor, True)


@contextmanager
def guarded_streams() -> Iterator[Guarded]:
    """Guard both streams, and give standard output."""
    for descriptor in range(3):
        try:
            os.fstat(descriptor)
        except OSError:  # the next file to be opened would take its place, and be written over
            _point_nowhere(descriptor)
    streams = sys.stdout, sys.stderr
    for stream in streams:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    output, errors = map(Guarded, streams)
    sys.stdout, sys.stderr = output, errors
    try:
        yield output
    finally:
        errors.flush()
        sys.stdout, sys.stderr = streams


def mark_saved(place: Path | None) -> None:
    """Say that what is about to be printed is on disk too."""
    if isinstance(sys.stdout, Guarded):
        sys.stdout.saved_in = place
