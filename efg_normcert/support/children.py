"""Child processes that do not outlive the work they were started for."""

import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from efg_normcert.support.interrupts import delayed_signals

_PR_SET_PDEATHSIG = 1


@contextmanager
def child_process(command: Sequence[str], **options: Any) -> Iterator["subprocess.Popen[bytes]"]:
    """However the block is left, the child is gone by then, and its own children are killed.

    It gets a session of its own, so Ctrl-C reaches the parent alone. `options` are `Popen`'s.
    """
    with ExitStack() as stack:
        with delayed_signals():  # a stop between these two lines would lose the child
            process = subprocess.Popen(command, start_new_session=True, **options)
            stack.callback(_end, stack.enter_context(process))
        yield process


def _end(process: "subprocess.Popen[bytes]") -> None:
    if os.name == "posix" and process.poll() is None:
        with suppress(ProcessLookupError, PermissionError):  # it has ended meanwhile
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()  # which `Popen` itself leaves out after Ctrl-C


def end_with_parent() -> None:
    """Have Linux kill this process when its parent dies, which needs no Python to be running."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
