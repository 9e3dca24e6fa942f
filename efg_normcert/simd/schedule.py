"""The loops of a pass over many actions.

There is one loop for each *stage*: for each sum or maximum that must be known before the next can
be taken. A value that a later loop needs is read from where it was stored, or else is *spilled* to
a numbered row of the thread's memory.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from efg_normcert.simd.passes import GIVEN, Pass, Place
from efg_normcert.simd.tracing import PER_ACTION, SCALAR, Node

SEARCHES = ("level", "threshold")  # which go over the actions several times
REDUCTIONS = ("sum", "max", "min", "first", *SEARCHES)


@dataclass
class Loop:
    """What one loop does for each action, in this order."""

    read: dict[Node, Place | int]
    computed: list[Node]
    reduced: list[Node]
    spilled: dict[Node, int]


class Schedule:
    """Plans a pass's loops, and the memory that a thread needs for them."""

    def __init__(self, described: Pass) -> None:
        self.nodes, self.stages, self.loops = described.nodes, dict[Node, int](), list[Loop]()
        for node in self.nodes:
            before = max((self.stages[each] for each in node.args), default=0)
            self.stages[node] = before + (node.op in REDUCTIONS)
        self.scalars = [node for node in self.nodes if node.rank == SCALAR]
        # The memory holds an iteration, the given scalars, all scalars, and then the rows.
        self.first_row, self._rows = 8 * ((GIVEN + len(self.scalars)) // 8 + 1), 0
        self.level_rows = {node: self._new_row() for node in self.nodes if node.op in SEARCHES}
        self._homes: dict[Node, Place | int | Loop] = {}  # where each is, or who can spill it
        for stage in range(max(self.stages.values()) + 1):
            self._add_loop(described, stage)

    def _new_row(self) -> int:
        self._rows += 1
        return self._rows - 1

    def _add_loop(self, described: Pass, stage: int) -> None:
        def are_due(nodes: Iterable[Node]) -> list[Node]:
            return [
                node for node in nodes if node.rank == PER_ACTION and self.stages[node] == stage
            ]

        stored = {place: node for place, node in described.stores.items() if are_due([node])}
        reduced = [n for n in self.nodes if n.op in REDUCTIONS and self.stages[n] == stage + 1]
        overwritten = [node for node in self.nodes if node.op == "load" and node.detail in stored]
        loop, needed = Loop({}, [], reduced, {}), set()
        wanted = [*stored.values(), *are_due(described.totals.values()), *overwritten]
        wanted += [node.args[0] for node in reduced]
        while wanted:
            if (node := wanted.pop()) in self._homes:
                if isinstance(home := self._homes[node], Loop):
                    home.spilled[node] = self._homes[node] = row = self._new_row()
                    home = row
                loop.read[node] = home
            elif node.rank == PER_ACTION and node not in needed:
                needed.add(node)
                wanted += node.args
        loop.computed = [node for node in self.nodes if node in needed]
        # Masks are computed again, and so are loads until their place is written.
        lasting = (node for node in loop.computed if node.op != "load" or node in overwritten)
        self._homes |= dict.fromkeys((node for node in lasting if not node.is_mask), loop)
        self._homes |= {node: place for place, node in stored.items()}
        self.loops.append(loop)

    def memory(self, actions: int) -> int:
        """Count the float64 that one thread needs. No vector is wider than eight of them."""
        return self.first_row + 8 * actions * self._rows
