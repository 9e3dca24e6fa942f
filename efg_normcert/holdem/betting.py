"""The betting tree of heads-up no-limit play. It knows nothing of cards."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Literal, NamedTuple

from efg_normcert.support.errors import InputError

PLAYERS, STREETS = ("oop", "ip"), ("flop", "turn", "river")
# What happens at a node. 0 and 1 are the players' decisions.
DEAL, FOLD, SHOWDOWN = 2, 3, 4
_MOST_NODES = 300_000  # which are built in about a second


class Size(NamedTuple):
    """A share of the pot, a multiple of the last bet, chips, the geometric size, or all-in."""

    unit: Literal["%", "x", "c", "e", "a"]
    amount: Fraction = Fraction(0)


class Menu(NamedTuple):
    """What one player may bet and raise on one street."""

    bets: tuple[Size, ...]
    raises: tuple[Size, ...]


@dataclass(eq=False, slots=True)
class Node:
    kind: int
    street: int  # counted from the spot's first
    spent: tuple[int, int]  # by each player, since the spot began
    before: int  # what each had spent when this street began
    action: str = ""  # which led here; none led to a street's first node
    parent: "Node | None" = field(default=None, repr=False)
    children: list["Node"] = field(default_factory=list, repr=False)
    index: int = 0
    depth: int = 0

    @property
    def is_choice(self) -> bool:
        """A decision with a single action is none, and takes no memory."""
        return len(self.children) > 1

    def decided(self) -> "Node":
        """This node, or the first after it where play is not forced."""
        node = self
        while node.kind < DEAL and not node.is_choice:
            node = node.children[0]
        return node

    def path(self) -> list["Node"]:
        """List the nodes from the root to this one."""
        nodes = [self]
        while nodes[-1].parent is not None:
            nodes.append(nodes[-1].parent)
        return nodes[::-1]


@dataclass(frozen=True, eq=False)
class BettingTree:
    pot: int
    stack: int
    menus: Sequence[tuple[Menu, Menu]]  # for each street that is left

    def __getstate__(self) -> dict[str, object]:
        """Leave out the nodes, since a long chain of them would overflow the stack."""
        return {name: value for name, value in vars(self).items() if name != "nodes"}

    @cached_property
    def nodes(self) -> list[Node]:
        """All nodes, breadth first. That order is part of the policy's and checkpoint's format."""
        nodes = [Node(0, 0, (0, 0), 0)]
        for node in nodes:
            node.children.extend(self._children(node))
            for child in node.children:
                child.parent, child.index, child.depth = node, len(nodes), node.depth + 1
                nodes.append(child)
            if len(nodes) > _MOST_NODES:
                raise InputError(
                    f"the betting tree has more than {_MOST_NODES:,} nodes before any card is "
                    "dealt; give fewer or larger bets and raises, or a shorter stack"
                )
        return nodes

    @property
    def decisions(self) -> int:
        return sum(node.kind < DEAL for node in self.nodes)

    @property
    def terminals(self) -> int:
        return sum(node.kind > DEAL for node in self.nodes)

    @cached_property
    def fingerprint(self) -> str:
        facts = [self.pot, *((node.kind, node.spent, len(node.children)) for node in self.nodes)]
        return hashlib.sha256(repr(facts).encode()).hexdigest()

    def stakes(self, terminal: Node, player: int) -> tuple[float, float]:
        """What the player wins whatever the cards, and what the better hand wins."""
        won = self.pot / 2 + min(terminal.spent)
        if terminal.kind == SHOWDOWN:
            return 0.0, won
        return (-won if terminal.spent[player] == min(terminal.spent) else won), 0.0

    def total(self, node: Node, size: Size) -> int:
        """What the player at a decision has put in on this street, after a wager of this size."""
        above, below = self._unrounded(node, size)
        return max((2 * above + below) // (2 * below), 1)  # half up, exactly

    def _unrounded(self, node: Node, size: Size) -> tuple[int, int]:
        """Return the total as a numerator and a denominator, from a full raise to all-in."""
        mine, top = (node.spent[player] - node.before for player in (node.kind, 1 - node.kind))
        pot, everything = self.pot + 2 * (node.before + top), self.stack - node.before
        if size.unit == "a":
            return everything, 1
        if size.unit == "e":
            growth = (1 + 2 * everything / pot) ** (1 / (len(self.menus) - node.street))
            above, below = round(10**6 * round(pot * (growth - 1) / 2, 6)), 10**6
        else:
            base, unit = {"%": (top, pot), "x": (0, top), "c": (top, 1)}[size.unit]
            below = size.amount.denominator
            above = base * below + size.amount.numerator * unit
        return min(max(above, (2 * top - mine) * below), everything * below), below

    def merged_by_rounding(self) -> tuple[Size, Size, int] | None:
        """Find the first two sizes that only whole chips make equal, and their total."""
        for node in self.nodes:
            sizes = self._sizes(node) if node.kind < DEAL else ()
            if len(sizes) <= len(node.children) - 1 - (node.spent[0] != node.spent[1]):
                continue
            firsts: dict[int, Size] = {}
            for size in sizes:
                first = firsts.setdefault(total := self.total(node, size), size)
                (a, b), (c, d) = self._unrounded(node, first), self._unrounded(node, size)
                if a * d != c * b:
                    return first, size, total
        return None

    def _sizes(self, node: Node) -> tuple[Size, ...]:
        top, menu = node.spent[1 - node.kind], self.menus[node.street][node.kind]
        return () if top == self.stack else menu.raises if top > min(node.spent) else menu.bets

    def _children(self, node: Node) -> Iterator[Node]:
        if node.kind == DEAL:
            street, spent = node.street + 1, node.spent
            kind = self._after_betting(street) if spent[0] == self.stack else 0
            yield Node(kind, street, spent, spent[0])
        elif node.kind < DEAL:
            yield from self._actions(node)

    def _after_betting(self, street: int) -> int:
        return SHOWDOWN if street == len(self.menus) - 1 else DEAL

    def _actions(self, node: Node) -> Iterator[Node]:
        player, street, before = node.kind, node.street, node.before
        top = node.spent[1 - player]
        if facing := top > node.spent[player]:
            yield Node(FOLD, street, node.spent, before, "fold")
            yield Node(self._after_betting(street), street, (top, top), before, "call")
        else:
            kind = self._after_betting(street) if player else 1
            yield Node(kind, street, node.spent, before, "check")
        for total in sorted({self.total(node, size) for size in self._sizes(node)}):
            spent = before + total
            name = "all-in" if spent == self.stack else "raise" if facing else "bet"
            both = (top, spent) if player else (spent, top)
            yield Node(1 - player, street, both, before, f"{name} {total}")
