"""A whole solution as a stream of records, one for each decision."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from efg_normcert.support.arrays import Floats

Record = dict[str, Any]
_DIGITS = 6


class Wanted(NamedTuple):
    """The part of a solution to export."""

    streets: Sequence[str] | None
    line: str | None
    min_frequency: float


class Contents(NamedTuple):
    """The records, their rows in a table, and their size before any is left out as too rare."""

    records: Iterator[Record]
    columns: Sequence[str]
    rows_of: Callable[[Record], Iterable[Sequence[Any]]]
    decisions: int
    bytes_by_suffix: dict[str, float]
    is_ascii: bool = True


def rounded(values: Floats) -> list[Any]:
    """Return numbers to six significant digits as nested lists, with None for NaN."""
    sizes = np.abs(values)
    powers = np.floor(np.log10(sizes, where=sizes > 0, out=np.zeros(sizes.shape)))
    scales = 10.0 ** np.clip(_DIGITS - 1 - powers, 0, 22)  # which float64 holds exactly
    found = np.round(values * scales) / scales + 0.0
    return list(np.where(np.isnan(found), np.array(None), found).tolist())
