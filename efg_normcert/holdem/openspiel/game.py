"""A `universal_poker` game as a `Game`."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, cast

import numpy as np

from efg_normcert.games.game import PayoffScale
from efg_normcert.games.reading import Reading
from efg_normcert.holdem.cards import HOLDINGS, symmetries_of
from efg_normcert.holdem.game import HoldemGame
from efg_normcert.holdem.openspiel import sizes
from efg_normcert.holdem.openspiel.betting import PokerTree
from efg_normcert.holdem.openspiel.rules import Rules
from efg_normcert.holdem.payoffs import HandPayoffs
from efg_normcert.holdem.streets import PADDING, Cards
from efg_normcert.holdem.tree import DEAL
from efg_normcert.sources.options import PUBLIC_TREE

_USUAL_PADDING = 12  # slots on a board
_DEFAULT_MBB = 1.0  # the exploitability at which a solve stops
_LEAST_IN_16_BITS = 1.0  # in mbb; see docs/explanation/holdem.md


@dataclass(frozen=True, eq=False, repr=False)
class PokerGame(HoldemGame):
    """Its sizes are counted, so that it lays out no board until one is needed."""

    noun: ClassVar[str] = "a poker game that is read by its public tree"

    @classmethod
    def of(cls, name: str, tree: PokerTree, openspiel: Any, isomorphism: bool) -> "PokerGame":
        rules, nodes = tree.rules, tree.nodes
        board, held = np.array(rules.board, np.int64), np.isin(range(len(HOLDINGS)), rules.hands)
        symmetries = symmetries_of(board, held[None])
        # With fewer suits, several renamings do the same to the deck. Each of them may stay.
        symmetries[1:] &= isomorphism
        cards = Cards(board, (rules.hands,) * 2, symmetries, rules.deck, rules.deals)
        payoffs = HandPayoffs(tree, cards, (np.ones(len(rules.hands)),) * 2, (1.0, 1.0))
        most = float(max(min(node.spent) for node in nodes))
        cards_dealt = 2 * rules.hole_cards + sum(rules.deals) - len(rules.deals)
        return cls(
            name,
            cast(Any, tree.seats),
            payoffs,
            PayoffScale(-most, most),
            sizes.histories(tree),
            nodes[-1].depth + cards_dealt,
            openspiel=openspiel,
            reading=Reading(recalled=len(rules.deals) > 1),
            recall=len(rules.deals) > 1,
            walker=PUBLIC_TREE,
            big_blind=rules.big_blind,
        )

    @property
    def tree(self) -> PokerTree:
        return cast(PokerTree, self.payoffs.tree)

    @property
    def rules(self) -> Rules:
        return self.tree.rules

    @property
    def street_names(self) -> tuple[str, ...]:
        return self.rules.street_names

    @property
    def unit(self) -> float:
        return self.rules.big_blind

    @property
    def default_target(self) -> float:
        return self.target_from_mbb(_DEFAULT_MBB)

    @property
    def least_in_16_bits(self) -> float:
        return self.target_from_mbb(_LEAST_IN_16_BITS)

    def describe(self) -> list[str]:
        notes = [f"by its public tree, with no abstraction: {self._layout_text}"]
        recall = "with recall of the round in which each card came, which OpenSpiel's strings lack"
        return notes + [recall] * self.reading.recalled

    def _classes(self, *first: int) -> list[int]:
        """Count for each street the classes of its boards, with sets of these sizes before them."""
        rules, symmetries = self.rules, self.cards.symmetries
        deals = (rules.deals[:street] for street in range(len(rules.deals) + 1))
        return [sizes.classes(rules, symmetries, (*first, *each)) for each in deals]

    @cached_property
    def boards(self) -> list[int]:
        return self._classes()

    @cached_property
    def slots(self) -> list[list[int]]:
        """An estimate, since the padding is known only once the boards are laid out."""
        pairs = zip(self._classes(self.rules.hole_cards), self.boards, strict=True)
        padded = (max(held + boards * _USUAL_PADDING, boards * PADDING) for held, boards in pairs)
        return [[each, each] for each in padded]

    @property
    def width(self) -> int:
        return 2 * (len(self.rules.hands) + PADDING)

    @cached_property
    def infosets(self) -> int:
        return sizes.information_sets(self.tree)

    @cached_property
    def sequences(self) -> int:
        """The number of sequences, with those that differ only by suits counted once."""
        held, nodes = self._classes(self.rules.hole_cards), self.tree.nodes
        return sum(len(node.children) * held[node.street] for node in nodes if node.kind < DEAL)

    @property
    def _layout_text(self) -> str:
        hands, boards = len(self.rules.hands), self.boards[-1]
        return (
            f"{hands:,} hands, {self.tree.decisions:,} decisions, {boards:,} "
            f"board{'s' * (boards > 1)}, {self.sequences:,} sequences"
        )

    @property
    def size_text(self) -> str:
        whole = f"{self.nodes:.3g} histories and {self.infosets:.3g} information sets"
        return f"{whole}, stored as {self._layout_text}"
