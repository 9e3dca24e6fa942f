"""Holding back SIGINT and SIGTERM until the work in hand is in a consistent state."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def held_signals() -> Iterator[list[int]]:
    """Collect stop signals in the yielded list instead of acting on them."""
    received: list[int] = []
    if threading.current_thread() is not threading.main_thread():
        yield received
        return
    previous = {
        number: signal.signal(number, lambda number, _frame: received.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield received
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)


@contextmanager
def delayed_signals() -> Iterator[list[int]]:
    """Like `held_signals`, but deliver the first signal afterwards."""
    with held_signals() as received:
        yield received
    if received:
        signal.raise_signal(received[0])
