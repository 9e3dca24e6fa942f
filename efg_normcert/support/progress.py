"""Progress bars, on standard error and only when it is a terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

_COMPILING = "compiling, once for this installation: about ten seconds (see cache --warm)"
_askers: list[bool] = []  # for each open `announcing`, whether it wants the note


class _NoBar:
    """A stand-in for a disabled tqdm, which would still cost its import and a lock."""

    disable = True

    def update(self) -> None:
        pass


def progress_bar(wanted: bool, **style: Any) -> Any:
    """A context that gives a tqdm bar, or a stand-in whose `disable` is true."""
    if not (wanted and sys.stderr and sys.stderr.isatty()):
        return nullcontext(_NoBar())
    from tqdm import tqdm

    return tqdm(leave=False, dynamic_ncols=True, **style)


@contextmanager
def announcing(wanted: bool) -> Iterator[None]:
    """Show a note whenever a kernel is compiled within this block, and each `announced_bar`."""
    _askers.append(wanted)
    try:
        yield
    finally:
        _askers.remove(wanted)


def announced_bar(**style: Any) -> Any:
    """A context that gives a bar, if an open `announcing` wants one."""
    return progress_bar(any(_askers), **style)


def compiling_note() -> Any:
    """A context that shows the note, if it has been asked for."""
    return announced_bar(bar_format=_COMPILING)
