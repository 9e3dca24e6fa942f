"""Run work in a child process, where a crash, a hang or a flood of memory costs nothing.

No child outlives the work that it was started for.
"""

import ctypes
import faulthandler
import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import IO, Any, Literal, NoReturn, TypeVar

from efg_normcert.support.interrupts import Stopping, delayed_signals, interruptibly

Answer = TypeVar("Answer")
_SERVE = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import _serve; _serve(0, 1)"
_PR_SET_PDEATHSIG = 1


class ChildLostError(Exception):
    """The child process gave no answer."""

    def __init__(self, cause: Literal["start", "time", "crash"]) -> None:
        super().__init__(cause)
        self.cause = cause


class Child:
    """A Python process that does one piece of work after another. Get one from `python_child`."""

    def __init__(self, requests: IO[bytes], answers: IO[bytes], wait: Callable[[], int]) -> None:
        self._requests, self._answers, self._wait, self._has_begun = requests, answers, wait, False

    def run(self, work: Callable[[], Answer], stopping: Stopping | None = None) -> Answer:
        """Return what the work returns, or raise what it raises. Both must be picklable.

        A stop raises `StoppedError`, and leaves the child to be killed.
        """
        ask = partial(self._ask, pickle.dumps(work))
        answer, error = interruptibly(ask, stopping) if stopping else ask()
        if error is not None:
            raise error
        return answer

    def _ask(self, request: bytes) -> Any:
        try:
            self._has_begun = self._has_begun or pickle.load(self._answers)
            self._requests.write(request)
            self._requests.flush()
            return pickle.load(self._answers)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            is_late = self._has_begun and self._wait() == -getattr(signal, "SIGPROF", 0) != 0
            raise ChildLostError(
                "time" if is_late else "crash" if self._has_begun else "start"
            ) from None


@contextmanager
def python_child(may_fork: bool = False) -> Iterator[Child]:
    """Start a child, and kill it when the block is left. It never runs the caller's script."""
    # A fork is quicker, but another thread may hold a lock that the copy then waits for.
    forks = may_fork and sys.platform == "linux" and threading.active_count() == 1
    with ExitStack() as stack:
        try:
            child = stack.enter_context(_forked() if forks else _spawned())
        except OSError:
            raise ChildLostError("start") from None
        yield child


def in_child(
    work: Callable[[], Answer], stopping: Stopping | None = None, may_fork: bool = False
) -> Answer:
    """Run one piece of work in a child of its own."""
    with python_child(may_fork) as child:
        return child.run(work, stopping)


@contextmanager
def _spawned() -> Iterator[Child]:
    with (
        suppress(BrokenPipeError),  # on closing, if a request could not be sent
        child_process(
            [sys.executable or "", "-P", "-c", _SERVE, *map(os.fspath, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OMP_NUM_THREADS": "1"},
        ) as process,
    ):
        assert process.stdin and process.stdout
        yield Child(process.stdin, process.stdout, process.wait)


@contextmanager
def _forked() -> Iterator[Child]:
    (asked, asking), (answered, answering) = os.pipe(), os.pipe()
    with suppress(BrokenPipeError), open(asking, "wb") as requests, open(answered, "rb") as answers:
        try:
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # of BLAS
                pid = os.fork()
            if pid == 0:
                _serve(asked, answering)
        finally:
            os.close(asked)
            os.close(answering)
        statuses: list[int] = []

        def wait() -> int:
            with suppress(ChildProcessError):  # this program does not keep its children's statuses
                statuses.append(statuses[0] if statuses else os.waitpid(pid, 0)[1])
            return os.waitstatus_to_exitcode(statuses[0]) if statuses else 0

        try:
            yield Child(requests, answers, wait)
        finally:
            with suppress(ProcessLookupError):
                if not statuses:
                    os.kill(pid, signal.SIGKILL)
            wait()


def _serve(asked: int, answering: int) -> NoReturn:
    """Be the child, until the parent stops asking."""
    try:
        if sys.platform == "linux":  # end with the parent, also where no Python is running
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
        requests, answers = os.fdopen(os.dup(asked), "rb"), os.fdopen(os.dup(answering), "wb")
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        faulthandler.disable()
        gc.freeze()  # a collection would touch, and so copy, every object of a forked parent's
        answer: Any = True
        while True:
            answers.write(pickle.dumps(answer))
            answers.flush()
            answer, work = None, pickle.load(requests)
            try:
                answer = work(), None
            except Exception as error:
                answer = None, error.with_traceback(None)
    finally:
        os._exit(0)


@contextmanager
def child_process(command: Sequence[str], **options: Any) -> Iterator["subprocess.Popen[bytes]"]:
    """Start any program, and kill it and its own children when the block is left.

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
