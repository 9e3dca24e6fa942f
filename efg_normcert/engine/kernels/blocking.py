"""The compiled loops that turn sparse rows into block rows."""

from typing import Any

from efg_normcert.simd.jit import kernel
from efg_normcert.simd.lanes import LANES, item, put
from efg_normcert.support.arrays import Ints

HEIGHT = 2 * LANES  # the rows of a block row
_NONE_LEFT = 2**62
_PROBES = 4  # a pattern that is not found by then is only stored again
_MIXER = 0x2545_F491_4F6C_DD1D  # any large odd number


@kernel
def least_labels(indptr: Any, indices: Any, labels: Ints, least: Ints) -> None:
    """Write for each row the least label among its columns, and -1 for an empty row."""
    for row in range(len(least)):
        found = _NONE_LEFT
        for at in range(item(indptr, row), item(indptr, row + 1)):
            found = min(found, item(labels, item(indices, at)))
        put(least, row, found if found < _NONE_LEFT else -1)


@kernel
def merge(
    rows: tuple[Ints, Ints, Any, Ints],
    entries: tuple[Ints, Ints, Ints],
    patterns: tuple[Ints, int, Ints],
) -> int:
    """Merge each `HEIGHT` rows by column, and return how much of the table is then filled.

    `rows` are their starts, which are used up, their ends, and the matrix's columns and payoffs.
    `entries` gets the block rows' ends, and each entry's column and place in the table. `patterns`
    are the table, how much of it is filled, and a hash table of places, a power of 2 long. Payoffs
    are taken as bits.
    """
    (starts, ends, indices, payoffs), (bounds, columns, places) = rows, entries
    table, filled, seen = patterns
    entry, mask = 0, len(seen) - 1
    for first in range(0, len(starts), HEIGHT):
        while True:
            column, key = _NONE_LEFT, 0
            for row in range(first, first + HEIGHT):
                if item(starts, row) < item(ends, row):
                    column = min(column, int(item(indices, item(starts, row))))
            if column == _NONE_LEFT:
                break
            for lane in range(HEIGHT):
                at, bits = item(starts, first + lane), 0
                if at < item(ends, first + lane) and item(indices, at) == column:
                    bits = item(payoffs, at)
                    put(starts, first + lane, at + 1)
                put(table, filled + lane, bits)
                key = (key ^ bits ^ (key + bits) >> 31) * _MIXER
            key, place, differences = key >> 24, 0, 0
            for _ in range(_PROBES):
                key += 1
                place, differences = item(seen, key & mask), 0
                for lane in range(HEIGHT):
                    differences |= item(table, place + lane) ^ item(table, filled + lane)
                if place == 0 or differences == 0:
                    break
            if differences:
                place, filled = filled, filled + HEIGHT
                put(seen, key & mask, place)
            put(columns, entry, column)
            put(places, entry, place)
            entry += 1
        put(bounds, first // HEIGHT + 1, entry)
    return filled
