"""What all commands do alike: one-line errors and warnings, signals, and exit codes."""

import argparse
import gc
import io
import os
import signal
import sys
import warnings
from collections.abc import Callable
from typing import Any, NoReturn

from efg_normcert.support.errors import InputError, InputWarning, printable
from efg_normcert.support.interrupts import work_left_behind

FINISHED, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


class Parser(argparse.ArgumentParser):
    def __init__(self, **style: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **style)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see --help")


def say(kind: str, message: object) -> None:
    print(f"{kind}: {printable(str(message))}", file=sys.stderr)


def run_program(work: Callable[[], int]) -> int:
    """Run a command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # SIGINT too, since a shell starts its background jobs with it ignored.
    stops = signal.SIGINT, signal.SIGTERM
    previous = {stop: signal.signal(stop, signal.default_int_handler) for stop in stops}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = lambda message, *_, **__: say("warning", message)
            status = work()
        sys.stdout.flush()
        return status
    except InputError as error:
        say("error", error)
        return BAD_INPUT
    except MemoryError:
        say("error", "out of memory; choose a smaller game, or free some memory")
        return BAD_INPUT
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FINISHED
    finally:
        for stop, handler in previous.items():
            signal.signal(stop, handler)


def as_process(main: Callable[[], int]) -> NoReturn:
    """Run `main` as the whole process, without waiting for what only costs time."""
    gc.set_threshold(100_000)  # importing Numba makes many objects and little garbage
    status = main()
    if work_left_behind():  # its thread would crash a normal shutdown
        sys.stderr.flush()
        os._exit(status)
    gc.freeze()  # spares a last collection over all of Numba's objects
    sys.exit(status)
