"""Turn what OpenSpiel, or a game written in Python, raises into one line."""

import os
import re
import sys
import sysconfig
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pyspiel

from efg_normcert.support.errors import InputError, printable, quoted

_STDERR = threading.RLock()
_PACKAGE = str(Path(__file__).parents[2]) + os.sep
# How pybind11 reports a failed allocation while it builds a result.
_NO_MEMORY = re.compile(r"Could not allocate|std::bad_alloc")


@contextmanager
def quiet_openspiel(doing: str, remedy: str = "check the game's parameters") -> Iterator[None]:
    """Hide what OpenSpiel prints as it fails, and raise its failures as one line."""
    with _STDERR, open(os.devnull, "w") as nowhere:
        with suppress(AttributeError, OSError, ValueError):  # it may be missing, full or closed
            sys.stderr.flush()
        saved = os.dup(2)
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        except (InputError, MemoryError):
            raise
        except Exception as error:  # a game written in Python can raise anything
            if isinstance(error.__cause__, MemoryError) or _NO_MEMORY.search(str(error)):
                raise MemoryError from error
            raise InputError(_described(error, doing, remedy)) from error
        finally:
            os.dup2(saved, 2)
            os.close(saved)


def _described(error: Exception, doing: str, remedy: str) -> str:
    text = re.sub(r"\S+\.(cc|h):\d+ ", "", " ".join(str(error).split())).rstrip(".!")
    cause, kind = printable(text[:400]), type(error).__name__
    if place := _users_frame(error):
        return (
            f"cannot {doing}: {kind}{f' ({cause})' if cause else ''} in file "
            f"{quoted(place.filename)}, line {place.lineno}, in {printable(place.name)}; "
            "correct the code there"
        )
    if not isinstance(error, pyspiel.SpielError):
        cause = f"{kind}: {cause}" if cause else kind
    return f"OpenSpiel cannot {doing}: {cause or kind}; {remedy}"


def _users_frame(error: Exception) -> traceback.FrameSummary | None:
    """The innermost frame that is the user's, and not that of a library which they called."""
    frames = traceback.extract_tb(error.__traceback__)
    foreign = [frame for frame in frames if not frame.filename.startswith(_PACKAGE)]
    libraries = (*(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")), "<froz")
    own = [frame for frame in foreign if not frame.filename.startswith(libraries)]
    # An installed game is itself among the libraries, and is what was called first.
    return own[-1] if own else foreign[0] if foreign else None
