"""The clock for limits and for the time of a solve. It stands still while code is compiled."""

import threading
import time


class _Clock:
    """Several threads may wait for one compiler, so their pauses overlap."""

    def __init__(self) -> None:
        self._lock, self._pauses, self._paused, self._since = threading.Lock(), 0, 0.0, 0.0

    def now(self) -> float:
        """Return the seconds since some moment, less those of the pauses."""
        with self._lock:
            return (self._since if self._pauses else time.perf_counter()) - self._paused

    def pause(self) -> None:
        with self._lock:
            self._since = self._since if self._pauses else time.perf_counter()
            self._pauses += 1

    def resume(self) -> None:
        with self._lock:
            self._pauses -= 1
            self._paused += 0.0 if self._pauses else time.perf_counter() - self._since

    def paused(self) -> float:
        """Return the seconds of all pauses that have ended."""
        return self._paused


clock = _Clock()
