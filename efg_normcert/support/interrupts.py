"""Stopping in good order: not in the middle of a change, and not stuck in foreign code."""

import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

Answer = TypeVar("Answer")
Stopping = Callable[[], object]  # true once the work should stop
_WORKING: set[Future[Any]] = set()
_POLL_SECONDS = 0.05
# `signal` wraps CPython's own module in enums, which take longer than an iteration on Leduc.
_PLAIN: Any = sys.modules.get("_signal", signal)
_handle, _INT, _TERM, _DEFAULT = _PLAIN.signal, _PLAIN.SIGINT, _PLAIN.SIGTERM, _PLAIN.SIG_DFL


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


class _Held:
    """Collects stop signals in a list, and afterwards delivers some kinds of them."""

    def __init__(self, *delivered: int) -> None:
        self._delivered = delivered
        self._received: list[int] = []
        self._previous: Any = ()

    def _receive(self, number: int, _frame: Any) -> None:
        self._received.append(number)

    def __enter__(self) -> list[int]:
        if threading.current_thread() is threading.main_thread():
            self._previous = _handle(_INT, self._receive), _handle(_TERM, self._receive)
        return self._received

    def __exit__(self, kind: Any, _error: Any, _traceback: Any) -> None:
        if self._previous:
            _handle(_TERM, self._previous[1] or _DEFAULT)
            _handle(_INT, self._previous[0] or _DEFAULT)
        for number in self._received if kind is None else ():
            if number in self._delivered:
                signal.raise_signal(number)


def held_signals() -> _Held:
    """Collect stop signals in the list that the context gives, instead of acting on them."""
    return _Held()


def orderly_stop() -> _Held:
    """Like `held_signals`, for work that answers Ctrl-C itself. SIGTERM is delivered afterwards."""
    return _Held(_TERM)


def delayed_signals() -> _Held:
    """Like `held_signals`, but deliver the signals afterwards."""
    return _Held(_INT, _TERM)
