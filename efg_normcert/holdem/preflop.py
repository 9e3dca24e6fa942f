"""A spot before the flop. Its hand ends in a fold or an all-in, or is checked down."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, cast

import numpy as np

from efg_normcert.holdem import all_in
from efg_normcert.holdem.betting import BettingTree
from efg_normcert.holdem.cards import disjoint
from efg_normcert.holdem.game import SpotGame
from efg_normcert.holdem.payoffs import HandPayoffs, Matchups
from efg_normcert.holdem.sizing import Situation
from efg_normcert.holdem.tree import FOLD, SHOWDOWN, Node
from efg_normcert.support.errors import InputError

_DEFAULT_PERCENT = 0.001  # of the pot. The game is small, and a chart turns on close decisions
_CHECKED_DOWN = (
    "a hand that is called or checked with chips behind is assumed to be checked down, with no "
    "betting after the flop; real play there differs"
)


@dataclass(frozen=True, eq=False)
class PreflopTree(BettingTree):
    """One round of betting, which `ip` opens from the small blind. `pot` is both antes."""

    blinds: tuple[int, int] = (1, 2)  # the small one first
    may_limp: bool = True

    def root(self) -> Node:
        return Node(1, 0, (min(self.blinds[1], self.stack), self.blinds[0]), 0)

    def situation(self, node: Node) -> Situation:
        return super().situation(node)._replace(blind=self.blinds[1])

    def wager_word(self, node: Node) -> str:
        return "raise"

    def _passive(self, node: Node) -> Iterator[Node]:
        top = max(node.spent)
        is_limp = not node.action and top < self.stack
        if node.faces_bet:
            yield Node(FOLD, 0, node.spent, 0, "fold")
        if self.may_limp or not (is_limp and node.faces_bet):
            action = "call" if node.faces_bet else "check"
            yield Node(0 if is_limp else SHOWDOWN, 0, (top, top), 0, action)


@dataclass(frozen=True, eq=False)
class PreflopPayoffs(HandPayoffs):
    """A showdown is worth its mean over all boards."""

    def rake_at(self, terminal: Node, pot: float) -> float:
        return super().rake_at(terminal, pot) if terminal.kind == SHOWDOWN else 0.0

    @cached_property
    def _by_slots(self) -> list[Matchups]:
        """Each player's matchups, with the other's hands of one slot summed."""
        found = []
        for player in (0, 1):
            own, other = (self.cards.streets[0].rows[each] for each in (player, 1 - player))
            mine, order = np.flatnonzero(own.hands >= 0), other.slots[0].argsort(kind="stable")
            slots, firsts = np.unique(other.slots[0, order], return_index=True)
            hands = self.cards.hands[player][own.hands[mine]]
            others = self.cards.hands[1 - player][order]
            meets, wins = disjoint(hands, others), all_in.wins(hands, others)
            terms = 1.0, wins - all_in.wins(others, hands).T, wins
            sums = (np.add.reduceat(meets * each, firsts, axis=1) for each in terms)
            found.append(Matchups(mine, slots, *sums))
        return found

    def _matchups(self, street: int, board: int, player: int) -> Matchups:
        return self._by_slots[player]


@dataclass(frozen=True, eq=False, repr=False)
class PreflopGame(SpotGame):
    """Its values are net winnings. It is small, and runs on the NumPy engine."""

    noun: ClassVar[str] = "a spot before the flop"
    other_rules: ClassVar[str] = "other blinds, stacks or raises"
    slight_loss: ClassVar[float] = 1e-3
    payoffs_type = PreflopPayoffs

    @classmethod
    def _with(cls, name: str, payoffs: HandPayoffs) -> SpotGame:
        tree = cast(PreflopTree, payoffs.tree)
        big_blind = None if payoffs.prizes else tree.amount(tree.blinds[1])
        return replace(super()._with(name, payoffs), big_blind=big_blind)

    @property
    def tree(self) -> PreflopTree:
        return cast(PreflopTree, self.payoffs.tree)

    @property
    def street_names(self) -> Sequence[str]:
        return ("preflop",)

    @property
    def pot(self) -> float | None:
        """None in chips, since the values then count no pot as the players' own."""
        return self.first_pot if self.payoffs.prizes else None

    @property
    def checked_down(self) -> bool:
        return any(n.kind == SHOWDOWN and n.spent[0] < self.tree.stack for n in self.tree.nodes)

    @property
    def is_push_or_fold(self) -> bool:
        """Whether the small blind can only fold or go all-in, and the big blind fold or call."""
        root, stack = self.tree.nodes[0], self.tree.stack
        if [child.spent[1] for child in root.children] != [root.spent[1], stack]:
            return False
        return root.children[0].kind == FOLD and len(root.children[1].children) in (0, 2)

    @property
    def default_target(self) -> float:
        return self.target_from_share(_DEFAULT_PERCENT)

    def iterates_in_float32(self, engine: str) -> bool:
        return False

    def target_from_mbb(self, mbb: float) -> float:
        if self.payoffs.prizes:
            raise InputError(
                "with icm the gap is in prizes; give --target as a share, such as 0.01%"
            )
        return super().target_from_mbb(mbb)

    def headline(self, values: Sequence[float]) -> list[tuple[str, str]]:
        if self.payoffs.prizes:
            return super().headline(values)
        big, small = (f"{value:+.6g}" for value in values)
        return [("net winnings", f"OOP (big blind) {big}, IP (small blind) {small} a hand")]

    @property
    def _start_text(self) -> str:
        tree = self.tree
        blinds, ante = " and ".join(map(tree.amount_text, tree.blinds)), tree.pot // 2
        antes = f", ante {tree.amount_text(ante)}" * bool(ante)
        return f"blinds {blinds}{antes}, stack {tree.amount(tree.stack + ante):,}"

    def describe(self) -> list[str]:
        return [*super().describe(), *[_CHECKED_DOWN] * self.checked_down]

    @property
    def size_text(self) -> str:
        return super().size_text.rpartition(", ")[0]  # without its rivers
