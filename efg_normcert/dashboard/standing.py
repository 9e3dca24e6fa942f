"""What a run folder's policy is, and whether the run has gone on since it was read."""

import os
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from efg_normcert.runs import names
from efg_normcert.runs.descriptions import inferred_description
from efg_normcert.runs.folder import is_claimed
from efg_normcert.runs.summaries import exact_values_of, read_result, target_of
from efg_normcert.runs.trace import read_trace
from efg_normcert.support.errors import InputError

_FROM_RESULT = (
    "status",
    "iterations",
    "nash_conv",
    "pot",
    "pot_in_prizes",
    "big_blind",
    "locked_infosets",
    "refined",
)


class Standing:
    """The `facts` of a folder's result, or None if it has none, and the `news` since."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._written = self._stamp(names.RESULT)
        self._traced = self._stamp(names.TRACE)
        self._is_behind = False
        self.facts: dict[str, Any] | None = None
        if (result := read_result(folder)) is None:
            return
        described = inferred_description(result, len(result["values"]))
        with suppress(InputError):  # a board of a sweep has no trace
            trace = read_trace(folder / names.TRACE)
            described = trace.description
            self._is_behind = any(row["iteration"] > result["iterations"] for row in trace.rows)
        reached = result.get(described.aim.field)
        aim = asdict(described.aim) | {"target": target_of(result), "reached": reached}
        self.facts = {key: result.get(key) for key in _FROM_RESULT} | {"aim": aim}
        self.facts["exact_values"] = exact_values_of(result)

    def _stamp(self, name: str) -> tuple[int, int, int] | None:
        with suppress(OSError):
            found = os.stat(self._folder / name)
            return found.st_ino, found.st_size, found.st_mtime_ns
        return None

    def news(self) -> str | None:
        """Say in a sentence what has become of the run, if it has been resumed."""
        if is_claimed(self._folder):
            return "This run has been resumed and is going on. This is its policy from before."
        if self._stamp(names.RESULT) not in (self._written, None):
            return "This run has been resumed and has a newer policy. Start explore again for it."
        if self._is_behind or self._stamp(names.TRACE) not in (self._traced, None):
            return "This run was resumed and stopped without a result. This is its earlier policy."
        return None
