"""Stopping in good order: not in the middle of a change, and not stuck in foreign code."""

import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any, TypeVar

Answer = TypeVar("Answer")
Stopping = Callable[[], object]  # true once the work should stop
_WORKING: set[Future[Any]] = set()
_POLL_SECONDS = 0.05


class StoppedError(Exception):
    """The caller asked to stop, and the work was left behind."""


def interruptibly(work: Callable[[], Answer], stopping: Stopping = bool) -> Answer:
    """Run code that ignores signals, as HiGHS and LLVM do, in a thread that can be left behind."""
    future: Future[Answer] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    _WORKING.add(future)
    future.add_done_callback(_WORKING.discard)
    thread.start()
    while not future.done():
        thread.join(_POLL_SECONDS)
        if not future.done() and stopping():
            raise StoppedError
    thread.join()
    return future.result()


def work_left_behind() -> bool:
    return bool(_WORKING)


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
def orderly_stop() -> Iterator[list[int]]:
    """Like `held_signals`, for work that answers Ctrl-C itself. SIGTERM is delivered afterwards."""
    with held_signals() as received:
        yield received
    if signal.SIGTERM in received:
        signal.raise_signal(signal.SIGTERM)


@contextmanager
def delayed_signals() -> Iterator[list[int]]:
    """Like `held_signals`, but deliver the signals afterwards."""
    with held_signals() as received:
        yield received
    for number in received:
        signal.raise_signal(number)
