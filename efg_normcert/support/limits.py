"""Run foreign code in a child process, under limits on its time and its memory."""

import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from efg_normcert.support.children import ChildLostError, in_child
from efg_normcert.support.errors import InputError


def isolated(
    set_up: Callable[[], Any],
    work: Callable[[Any], Any],
    set_up_seconds: float | None,
    extra_bytes: float | None,
) -> Any:
    """Return `work(set_up())`, or raise `InputError`, `MemoryError` or `ChildLostError`.

    The seconds are the processor's, so that a busy machine does no harm. None is no limit.
    """
    try:
        if os.name == "posix":
            limited = partial(_limited, set_up, work, set_up_seconds, extra_bytes)
            return in_child(limited, may_fork=True)
    except ChildLostError as lost:
        if lost.cause != "start":
            raise
    return work(set_up())


def _limited(
    set_up: Callable[[], Any], work: Callable[[Any], Any], seconds: float | None, room: float | None
) -> Any:
    signal.signal(signal.SIGPROF, signal.SIG_DFL)  # which ends the process, also inside C++
    try:
        with _memory_limit(room):
            signal.setitimer(signal.ITIMER_PROF, seconds or 0)
            ready = set_up()
            signal.setitimer(signal.ITIMER_PROF, 0)
            return work(ready)
    except (InputError, MemoryError):
        raise
    except Exception:
        raise ChildLostError("crash") from None


@contextmanager
def _memory_limit(extra_bytes: float | None) -> Iterator[None]:
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    before = resource.getrlimit(resource.RLIMIT_AS)
    if extra_bytes:
        with suppress(OSError, ValueError, OverflowError), open("/proc/self/statm") as sizes:
            limit = int(int(sizes.read().split()[0]) * resource.getpagesize() + extra_bytes)
            if before[0] == resource.RLIM_INFINITY or limit < before[0]:
                resource.setrlimit(resource.RLIMIT_AS, (limit, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)
