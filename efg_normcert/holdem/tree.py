"""A betting tree of two players. It knows nothing of the cards, and counts in chips."""

import hashlib
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import ClassVar, NamedTuple

from efg_normcert.holdem.sizing import Situation, Size, Trimming
from efg_normcert.support.errors import InputError, quoted

# What happens at a node. 0 and 1 are the players' decisions.
DEAL, FOLD, SHOWDOWN = 2, 3, 4
MOST_NODES = 300_000  # which are built in about a second


class Action(NamedTuple):
    """An action as a line of play names it."""

    word: str  # check, call, fold, bet, raise or all-in
    size: Size | None = None
    text: str = ""  # as it was written


@dataclass(eq=False, slots=True)
class Node:
    kind: int
    street: int  # counted from the game's first
    spent: tuple[int, int]  # by each player, since the game began, with any blinds
    before: int  # what each had spent when this round of betting began
    action: str = ""  # which led here; none led to a street's first node
    raises: int = 0  # on this street so far
    parent: "Node | None" = field(default=None, repr=False)
    children: list["Node"] = field(default_factory=list, repr=False)
    index: int = 0
    depth: int = 0
    cards: int = 1  # that come here, if it is a deal
    move: int = -1  # `action` in OpenSpiel, for a game from there

    @property
    def is_choice(self) -> bool:
        """A decision with a single action is none, and takes no memory."""
        return len(self.children) > 1

    @property
    def faces_bet(self) -> bool:
        return self.spent[0] != self.spent[1]

    @property
    def may_donk(self) -> bool:
        """Whether this starts a street after `oop`'s call closed the last."""
        deal = None if self.action else self.parent
        return bool(deal and deal.parent and deal.action == "call" and deal.parent.kind == 0)

    @property
    def street_start(self) -> "Node":
        return next(node for node in reversed(self.path()) if not node.action)

    def decided(self) -> "Node":
        """Return the first node from here on where play is not forced."""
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

    def actions_since(self, depth: int = 0) -> list[str]:
        """List the actions that lead here from the node at this depth."""
        return [node.action for node in self.path()[depth + 1 :] if node.action]

    def wagers(self) -> dict[int, "Node"]:
        """Return a decision's bets or raises, by their totals."""
        raised = (child for child in self.children if child.spent[self.kind] > max(self.spent))
        return {child.spent[self.kind] - self.before: child for child in raised}


class PublicTree:
    """The nodes of a betting tree, and the actions that a line of play names."""

    seats: ClassVar[tuple[str, str]]  # the players' names
    missing_size: ClassVar[str] = ""  # the remedy for one, besides choosing another
    pot: int  # that is in the middle at the start, and is no one's bet
    chip: Fraction  # in the unit that amounts are written in
    trimming: Trimming

    def __getstate__(self) -> dict[str, object]:
        """Leave out the nodes, since a long chain of them would overflow the stack."""
        return {name: value for name, value in vars(self).items() if name != "nodes"}

    @cached_property
    def nodes(self) -> list[Node]:
        """All nodes, breadth first. That order is part of the policy's and checkpoint's format."""
        raise NotImplementedError

    @property
    def stacks(self) -> tuple[int, int] | None:
        """The most that each player can spend, or None if only the betting limits that."""
        raise NotImplementedError

    def situation(self, node: Node) -> Situation:
        """Return what a bet's size depends on at a decision."""
        raise NotImplementedError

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

    def amount(self, chips: int) -> float:
        """Turn chips into the unit of the spot's file. Where a chip is 1, this is an integer."""
        return chips if self.chip == 1 else float(chips * self.chip)

    def stake(self, node: Node, player: int) -> float:
        """Return what the player has put in, with half of the pot at the start."""
        return self.amount(self.pot) / 2 + self.amount(node.spent[player])

    def amount_text(self, chips: int) -> str:
        return str(chips) if self.chip == 1 else decimal_text(chips * self.chip)

    def child(self, node: Node, action: Action | None, text: str, line: object) -> Node:
        """Return the child that an action leads to. `text` and `line` are for the refusal."""
        return self._chosen(node, node.wagers(), action, text, line)

    def _chosen(
        self, node: Node, wagers: dict[int, Node], action: Action | None, text: str, line: object
    ) -> Node:
        found = self._fitting(node, wagers, action) if action else []
        if len(found) == 1:
            return found[0]
        where = f"after {quoted(line)}" if node.parent else "at the start"
        is_missing = action is not None and action.size is not None and not found
        raise InputError(
            f"{self.seats[node.kind]} has {'more than one' if found else 'no'} action "
            f"{quoted(text, 60)} {where}; choose from "
            + ", ".join(child.action for child in node.children)
            + self.missing_size * is_missing
        )

    def fitting(self, node: Node, action: Action) -> list[Node]:
        """List the children that an action may mean."""
        return self._fitting(node, node.wagers(), action)

    def wager_word(self, node: Node) -> str:
        return "raise" if node.faces_bet else "bet"

    def _fitting(self, node: Node, wagers: dict[int, Node], action: Action) -> list[Node]:
        word, size, _ = action
        if word in ("check", "call", "fold"):
            return [child for child in node.children[:2] if child.action == word]
        situation = self.situation(node)
        if size is None:
            totals = [situation.all_in] if word == "all-in" else list(wagers)
        elif size.unit == "=":
            chips = size.amount / self.chip
            totals = [int(chips)] if chips.denominator == 1 else []
        elif size.unit == "x" and self.wager_word(node) == "bet":
            totals = []
        else:
            named = situation.total(size)
            totals = [named if named in wagers else situation.forced(named, self.trimming)]
        found = (wagers[total] for total in totals if total in wagers)
        usual = self.wager_word(node)
        return [child for child in found if word in (usual, child.action.partition(" ")[0])]


def decimal_text(number: Fraction) -> str:
    """Write a number in plain decimals."""
    return format((Decimal(number.numerator) / number.denominator).normalize(), "f")
