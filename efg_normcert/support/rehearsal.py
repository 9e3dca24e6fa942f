"""Run foreign code in another process, where a crash, a hang or a flood of memory costs nothing."""

import faulthandler
import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import IO, Any, Literal

from efg_normcert.support.errors import InputError

_STARTED = b"!"
_SERVE = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import _serve; _serve(pickle.load(sys.stdin.buffer), 1)"
)


class TrialLostError(Exception):
    """The other process gave no answer."""

    def __init__(self, cause: Literal["time", "memory", "crash"]) -> None:
        self.cause = cause


@dataclass(frozen=True)
class Trial:
    """Both steps must be picklable, and so must the answer. None is no limit."""

    set_up: Callable[[], Any]
    work: Callable[[Any], Any]  # takes what `set_up` returned
    set_up_seconds: float | None  # of the processor's time, so that a busy machine does no harm
    extra_bytes: float | None


def rehearse(trial: Trial) -> Any:
    """The trial's answer, or the `InputError` that it raised."""
    report, status = b"", 0
    if os.name == "posix":
        # A fork is quicker, but another thread may hold a lock that the copy then waits for.
        alone = sys.platform == "linux" and threading.active_count() == 1
        with suppress(OSError):
            report, status = _forked(trial) if alone else _spawned(trial)
    if not report:  # no process could be started
        return outcome_of(lambda: trial.work(trial.set_up()))
    if status == -signal.SIGPROF:
        raise TrialLostError("time")
    if status or report == _STARTED:
        raise TrialLostError("crash")
    answer = pickle.loads(report.removeprefix(_STARTED))
    if isinstance(answer, MemoryError):
        raise TrialLostError("memory")
    return answer


def outcome_of(work: Callable[[], Any]) -> Any:
    try:
        return work()
    except InputError as error:
        return error


def _forked(trial: Trial) -> tuple[bytes, int]:
    reader, writer = os.pipe()
    with open(reader, "rb") as pipe:
        try:
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # of BLAS
                child = os.fork()
            if child == 0:
                _serve(trial, writer)
        finally:
            os.close(writer)
        try:
            report = pipe.read()
        except BaseException:
            os.kill(child, signal.SIGKILL)
            raise
        finally:
            status = 0
            with suppress(ChildProcessError):  # this program does not keep its children's statuses
                status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    return report, status


def _spawned(trial: Trial) -> tuple[bytes, int]:
    done = subprocess.run(
        [sys.executable or "", "-P", "-c", _SERVE],
        input=pickle.dumps(sys.path) + pickle.dumps(trial),
        capture_output=True,
        env=os.environ | {"OMP_NUM_THREADS": "1"},
    )
    return done.stdout, done.returncode


def _serve(trial: Trial, descriptor: int) -> None:
    """The whole life of the other process."""
    try:
        pipe: IO[bytes] = os.fdopen(os.dup(descriptor), "wb")
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        faulthandler.disable()
        gc.freeze()  # a collection would touch, and so copy, every object of the parent's
        pipe.write(_STARTED)
        pipe.flush()
        try:
            with _memory_limit(trial.extra_bytes):
                answer = outcome_of(lambda: trial.work(_timed_set_up(trial)))
        except MemoryError:
            answer = MemoryError()
        pipe.write(pickle.dumps(answer))
        pipe.flush()
    finally:
        os._exit(0)


def _timed_set_up(trial: Trial) -> Any:
    signal.signal(signal.SIGPROF, signal.SIG_DFL)  # which ends the process, also inside C++
    signal.setitimer(signal.ITIMER_PROF, trial.set_up_seconds or 0)
    try:
        return trial.set_up()
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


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
