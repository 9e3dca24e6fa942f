"""Measure the time that each part of a run takes."""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager


class Stopwatch:
    """Times a run's parts. Time between the driver's calls, as for saving, is not counted."""

    def __init__(self, compile_seconds: float) -> None:
        self.seconds = {"compile": compile_seconds, "solve": 0.0, "checks": 0.0}
        self._lap = time.perf_counter()

    def read(self) -> float:
        """The seconds of solving so far."""
        before, self._lap = self._lap, time.perf_counter()
        self.seconds["solve"] += self._lap - before
        return self.seconds["solve"]

    @contextmanager
    def solving(self) -> Iterator[None]:
        self._lap = time.perf_counter()
        yield
        self.read()

    def checking(self) -> AbstractContextManager[None]:
        return self._timing("checks")

    def preparing(self) -> AbstractContextManager[None]:
        return self._timing("compile")

    @contextmanager
    def _timing(self, part: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self.seconds[part] += time.perf_counter() - started
