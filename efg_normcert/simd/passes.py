"""A pass: what is read, computed and written for each information set of a batch."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from efg_normcert.simd.tracing import PER_SET, SCALAR, Node, Symbol, in_order, number
from efg_normcert.support.arrays import EPSILON, SMALLEST_NORMAL

# These constants are compiled in. Others are parameters, so that changing one compiles nothing.
_FIXED = (0.0, 1.0, SMALLEST_NORMAL, EPSILON)
GIVEN = 5  # the most scalars that the caller may set between calls
TABLE_WIDTH = 2  # the numbers in each row of a table that the caller gives


class Place(NamedTuple):
    """A row of one of the *spaces* of memory that the caller of a pass points to."""

    space: int
    row: int
    rank: int
    is_prefetched: bool = False  # whether to ask for what follows the batch, which comes next
    shift: int = 0  # if not 0, the row holds 16-bit codes with this shift; see `short_floats`
    is_shared: bool = False  # whether it is one vector for all tiles, which is read only once


@dataclass
class Pass:
    """The loads, stores and totals of one pass. Every load sees the memory as it was before."""

    dtype: str
    lanes: int
    # If packed, a tile's actions follow each other. Else each action is a run of all tiles.
    is_packed: bool
    tiles: int = 1  # 1 or 2, which are computed side by side in one vector
    keeps_nan: bool = False  # whether a maximum or minimum of NaN is NaN, as in NumPy
    is_real: Any = None  # a mask of the lanes that count in a total, if some must be left out
    iteration: Any = field(default_factory=lambda: Symbol(Node("iteration", SCALAR)))
    loads: dict[Place, Node] = field(default_factory=dict)
    stores: dict[Place, Node] = field(default_factory=dict)
    totals: dict[Place, Node] = field(default_factory=dict)

    def load(self, place: Place) -> Any:
        """Return a symbol for what a place holds."""
        return Symbol(self.loads.setdefault(place, Node("load", place.rank, detail=place)))

    def given(self, index: int) -> Any:
        """Return a symbol for one of the scalars that the caller sets."""
        return Symbol(Node("given", SCALAR, detail=index))

    def tabled(self, index: int, row: Any) -> list[Any]:
        """Return symbols for a row of the table whose address is one of the given scalars."""
        args = self.given(index).node, number(row)
        return [Symbol(Node("tabled", SCALAR, args, column)) for column in range(TABLE_WIDTH)]

    def store(self, place: Place, value: Any) -> None:
        """Write a symbol to a place, unless it is what the place holds."""
        if (node := number(value)) is not self.loads.get(place):
            self.stores[place] = node

    def keep_padding(self) -> None:
        """Let the stores so far leave alone the lanes that are not real."""
        for place, node in self.stores.items() if self.is_real is not None else ():
            self.stores[place] = number(np.where(self.is_real, Symbol(node), self.load(place)))

    def add_up(self, space: int, row: int, value: Any) -> None:
        """Add a symbol, over all tiles and actions, to the one vector in a row."""
        counted = value if self.is_real is None else np.where(self.is_real, value, 0.0)
        self.totals[Place(space, row, PER_SET)] = number(counted)

    @property
    def nodes(self) -> list[Node]:
        return in_order([*self.stores.values(), *self.totals.values()])

    def signature(self) -> tuple[str, list[float]]:
        """Return a text that tells this pass's code from all other, and its parameters."""
        places = {node: place for place, node in enumerate(self.nodes)}
        facts: list[Any] = [self.dtype, self.lanes, self.is_packed, self.tiles, self.keeps_nan]
        for node in places:
            detail = None if is_parameter(node) else node.detail
            facts.append((node.op, node.rank, [places[each] for each in node.args], detail))
        for written in (self.stores, self.totals):
            facts.append([(place, places[node]) for place, node in written.items()])
        return repr(facts), [node.detail for node in places if is_parameter(node)]


def is_parameter(node: Node) -> bool:
    return node.op == "constant" and node.detail not in _FIXED
