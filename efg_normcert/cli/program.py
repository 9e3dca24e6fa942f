"""What all commands do alike: one-line errors and warnings, signals, and exit codes."""

import argparse
import gc
import os
import signal
import sys
import warnings
from collections.abc import Callable
from typing import Any, NoReturn

from efg_normcert.cli.streams import Guarded, guarded_streams
from efg_normcert.support.errors import InputError, InputWarning, printable, quoted, text_of
from efg_normcert.support.interrupts import work_left_behind
from efg_normcert.support.progress import announcing

FINISHED, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


class Parser(argparse.ArgumentParser):
    def __init__(self, **style: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **style)

    def format_help(self) -> str:
        self.usage = self.usage or (None if self._subparsers else self.short_usage())
        return super().format_help()

    def short_usage(self) -> str:
        """Show only what must be given, since the list below it has all flags."""
        needed = [each for each in self._actions if each.required]
        words = (word for each in needed for word in (*each.option_strings, str(each.metavar)))
        return " ".join([self.prog, *words, "[flags]"])

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see --help")


def say(kind: str, message: object) -> None:
    print(f"{kind}: {printable(text_of(message))}", file=sys.stderr)


def run_program(work: Callable[[], int]) -> int:
    """Run a command, and return its exit status."""
    with guarded_streams() as output:
        status = _status_of(work)
        output.flush()
        return _after_output(status, output)


def _after_output(status: int, output: Guarded) -> int:
    failure, saved = output.failure, output.saved_in
    # A reader that has left, as `head` does, is no fault where the answer is on disk.
    if failure is None or (saved and isinstance(failure, BrokenPipeError)):
        return status
    remedy = f"the results are in {quoted(saved)}" if saved else "send it elsewhere, and run again"
    say("error", f"cannot write to standard output: {failure.strerror}; {remedy}")
    return status or BAD_INPUT


def _status_of(work: Callable[[], int]) -> int:
    # SIGINT too, since a shell starts its background jobs with it ignored.
    stops = signal.SIGINT, signal.SIGTERM
    previous = {stop: signal.signal(stop, signal.default_int_handler) for stop in stops}
    try:
        with warnings.catch_warnings(), announcing(True):
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = lambda message, *_, **__: say("warning", message)
            return work()
    except SystemExit as leaving:  # after --help
        if leaving.code or (isinstance(sys.stdout, Guarded) and sys.stdout.is_sound()):
            raise
        return FINISHED
    except InputError as error:
        say("error", error)
        return BAD_INPUT
    except MemoryError:
        say("error", "out of memory; choose a smaller game, or free some memory")
        return BAD_INPUT
    except KeyboardInterrupt:
        pass
    finally:
        for stop, handler in previous.items():
            signal.signal(stop, handler)
    # Only now, since the exception may have kept a block alive that hides standard error.
    print("interrupted", file=sys.stderr)
    return INTERRUPTED


def as_process(main: Callable[[], int]) -> NoReturn:
    """Run `main` as the whole process, without waiting for what only costs time."""
    gc.set_threshold(100_000)  # importing Numba makes many objects and little garbage
    status = main()
    if work_left_behind():  # its thread would crash a normal shutdown
        os._exit(status)
    gc.freeze()  # spares a last collection over all of Numba's objects
    sys.exit(status)
