"""A lock's tables. Each is `[actions, slots]`, and several nodes may share one.

A hand is *free* if all its entries are `FREE`, and *fixed* if they are all weights. Otherwise it
may not take the actions that have 0, and chooses among the others.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

FREE = -1.0
Locks = Mapping[int, Any]  # by node


def distinct(locks: Locks) -> tuple[list[Any], list[int]]:
    """List the tables, each once, and the place among them of each node's."""
    tables = {id(table): table for table in locks.values()}
    places = {key: place for place, key in enumerate(tables)}
    return list(tables.values()), [places[id(table)] for table in locks.values()]


def mapped(locks: Locks, change: Callable[[int, Any], Any]) -> dict[int, Any]:
    """Replace each table by `change(node, table)`, which is asked about one of its nodes."""
    changed: dict[int, Any] = {}
    for index, table in locks.items():
        if id(table) not in changed:
            changed[id(table)] = change(index, table)
    return {index: changed[id(table)] for index, table in locks.items()}


def joined(locks: Locks, first: int = 0) -> tuple[list[Any], dict[int, int]]:
    """Lay the tables end to end from a place on, and return them flat, with each node's start."""
    tables, places = distinct(locks)
    starts = np.cumsum([first, *(table.size for table in tables)]).tolist()
    return [own.ravel() for own in tables], {
        i: starts[at] for i, at in zip(locks, places, strict=True)
    }


def bytes_of(locks: Locks) -> int:
    return sum(table.nbytes for table in distinct(locks)[0])


def is_choosing(table: Any) -> Any:
    """Say for each slot whether its play is still to be chosen."""
    return table.min(axis=0) == FREE


def allowed_by(table: Any) -> Any:
    """Say which actions a slot may choose, or return None if no slot is kept from any."""
    allowed = (table == FREE) | ~is_choosing(table)
    return None if allowed.all() else allowed


def played(weights: Any, table: Any) -> Any:
    """Return the weights that are played under a table. They are equal where none is left."""
    found = np.where(table == FREE, weights, table)
    is_stuck = (table == 0).any(axis=0) & ~(found.sum(axis=0) > np.finfo(found.dtype).tiny)
    return np.where(is_stuck, table == FREE, found)


def laid_over(table: Any, lower: Any) -> Any:
    """Return the table that follows the first, and the second wherever the first leaves room."""
    found = np.where(table == FREE, lower, table)
    return np.where(found.any(axis=0), found, table)
