"""Progress bars, on standard error and only when it is a terminal."""

import sys
from contextlib import nullcontext
from typing import Any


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
