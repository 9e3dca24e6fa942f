"""Measure the time that each part of a run takes."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from efg_normcert.support.clock import clock


class Stopwatch:
    """Times a run's parts. Time between the driver's calls, as for saving, is not counted.

    As a context it times solving.

    Code that is compiled in the middle of a solve counts as `compile`, and in no other part.
    """

    def __init__(self, compile_seconds: float) -> None:
        self.seconds = {"compile": compile_seconds, "solve": 0.0, "checks": 0.0}
        self._lap = clock.now()

    def read(self) -> float:
        """The seconds of solving so far."""
        before, self._lap = self._lap, clock.now()
        self.seconds["solve"] += self._lap - before
        return self.seconds["solve"]

    def __enter__(self) -> float:
        """Begin a stretch of solving, and return the time."""
        self._lap, self._paused = clock.now(), clock.paused()
        return self._lap

    def __exit__(self, *_error: object) -> None:
        self.read()
        self.seconds["compile"] += clock.paused() - self._paused

    def checking(self) -> AbstractContextManager[None]:
        return self._timing("checks")

    @contextmanager
    def preparing(self) -> Iterator[None]:
        paused = clock.paused()
        with self._timing("compile"):
            yield
        self.seconds["compile"] += clock.paused() - paused

    @contextmanager
    def _timing(self, part: str) -> Iterator[None]:
        started = clock.now()
        yield
        self.seconds[part] += clock.now() - started
