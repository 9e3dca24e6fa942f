"""`trace.jsonl`: a header line, then one line for each recorded time."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from efg_normcert.runs.descriptions import inferred_description, stored_description
from efg_normcert.solver.description import Description
from efg_normcert.solver.result import Row
from efg_normcert.solver.trace import BEST, GAP
from efg_normcert.support.errors import InputError, quoted
from efg_normcert.support.files import read_text, replacing, require_readable_version, writing
from efg_normcert.support.validation import are_numbers

FORMAT_VERSION = 1
# Any trace may have these. Further numbers are its iterates' gaps and its aim's measure.
_NUMBERS = (
    *("iteration", "seconds", "energy", "energy_rate", "weighted_energy_rate", "estimate"),
    *("nash_conv_last", "nash_conv_average", "nash_conv_lp", "nash_conv_homotopy", BEST),
    *("qre_residual", "passes", "estimate_average"),
)
_encode = json.JSONEncoder(allow_nan=False).encode


class TraceWriter:
    def __init__(self, path: Path, header: Row, rows: Sequence[Row]) -> None:
        self._path, self._header = path, {"format_version": FORMAT_VERSION, **header}
        self._rewrite(rows)

    def _rewrite(self, rows: Sequence[Row]) -> None:
        with replacing(self._path) as file:
            file.writelines(_encode(row) + "\n" for row in (self._header, *rows))
        self._written = list(rows)

    def update(self, rows: Sequence[Row]) -> None:
        """Make the file hold these rows. Usually that only appends."""
        count = len(self._written)
        if count and rows[count - 1] is not self._written[-1]:
            self._rewrite(rows)
        elif len(rows) > count:
            with writing(self._path), self._path.open("a", encoding="utf-8", newline="") as file:
                file.writelines(_encode(row) + "\n" for row in rows[count:])
            self._written += rows[count:]


@dataclass(frozen=True)
class Trace:
    header: Row
    rows: list[Row]
    description: Description

    @property
    def iterates(self) -> list[str]:
        """The names of the iterates that it describes, and of any others that it has gaps of."""
        columns = dict.fromkeys(name for row in self.rows for name in row)
        found = (
            name.removeprefix(GAP) for name in columns if name.startswith(GAP) and name != BEST
        )
        return list(dict.fromkeys([*self.description.iterates, *found]))

    def columns(self) -> dict[str, list[Any]]:
        """Return the plain numbers by name, with None where a row has none."""
        names = [*_NUMBERS, *(GAP + each for each in self.iterates), self.description.aim.column]
        return {name: [row.get(name) for row in self.rows] for name in dict.fromkeys(names)}


def read_trace(path: Path) -> Trace:
    """Read a trace. A last line that a crash or a solve has left unfinished is passed over."""
    lines = [(n, line) for n, line in enumerate(read_text(path).split("\n"), 1) if line.strip()]
    header = _parsed(lines[0][1] if lines else "")
    if not _is_header(header):
        raise InputError(f"{quoted(path)} is no trace; give a run folder or its trace.jsonl")
    require_readable_version(path, header["format_version"], FORMAT_VERSION)
    description = stored_description(header.get("description"))
    if description is None and "description" in header:
        raise InputError(
            f"the first line of {quoted(path)} is damaged; restore the trace from the checkpoint "
            "with solve --resume"
        )
    measure = description.aim.column if description else BEST
    rows = []
    for number, line in lines[1:]:
        row = _parsed(line)
        if _is_row(row, measure):
            rows.append(row)
        elif row is not None or number != lines[-1][0]:
            raise InputError(
                f"line {number} of {quoted(path)} is no trace row; remove it, or restore the "
                "trace from the checkpoint with solve --resume"
            )
    shown = (len(row.get(key) or ()) for row in rows for key in ("regret_norms", "gains"))
    return Trace(header, rows, description or inferred_description(header, max([2, *shown])))


def _parsed(line: str) -> Any:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None


def _is_header(header: Any) -> bool:
    if not isinstance(header, dict) or "format_version" not in header:
        return False
    of_another_file = header.keys() & {"players", "status", "rows"}
    numbers = [
        header.get(name) for name in ("target", "payoff_range", "pot", "pot_in_prizes", "big_blind")
    ]
    return not of_another_file and are_numbers(numbers)


def _is_row(row: Any, measure: str) -> bool:
    if not isinstance(row, dict) or row.get("iteration") is None:
        return False
    norms, gains = row.get("regret_norms") or [], row.get("gains") or []
    if not (isinstance(norms, list) and isinstance(gains, list)):
        return False
    gaps = [gap for name, gap in row.items() if name.startswith(GAP)]
    return are_numbers([*map(row.get, (*_NUMBERS, measure, "cce_gap")), *gaps, *norms, *gains])
