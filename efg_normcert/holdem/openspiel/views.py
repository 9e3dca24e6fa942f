"""OpenSpiel's strings and tensors of many information sets at once.

The betting's part of each comes from OpenSpiel, once for each node. The cards' part is built here.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from efg_normcert.holdem.cards import HOLDINGS, card_names, cards_in, hand_name
from efg_normcert.holdem.openspiel.game import PokerGame
from efg_normcert.holdem.openspiel.states import position_of, random_states, state_at
from efg_normcert.holdem.payoffs import HandPayoffs
from efg_normcert.holdem.streets import Cards
from efg_normcert.holdem.tree import Node
from efg_normcert.policy.tensors import default_batch_size
from efg_normcert.support.arrays import Ints
from efg_normcert.support.errors import InputError

_CARDS = re.compile(r"\[Private: \w*\]\[Public: \w*\]")
_CHECKED_PLAYS = 50
_PIECE = 1 << 22  # sequences, unless one board of the second street has more


class Holdings(NamedTuple):
    """Some slots of one player on one street, with the cards that each stands for."""

    slots: Ints
    hands: Ints
    boards: Ints  # [slots, cards]

    @classmethod
    def of(cls, cards: Cards, street: int, player: int) -> "Holdings":
        row = cards.streets[street].rows[player]
        slots = np.flatnonzero(row.hands >= 0)
        boards = cards.streets[street].boards[row.boards[slots]]
        return cls(slots, cards.hands[player][row.hands[slots]], boards)

    def part(self, run: slice) -> "Holdings":
        return Holdings(*(own[run] for own in self))


class Batch(NamedTuple):
    """The information sets of some holdings, at one node after another."""

    nodes: Sequence[Node]
    holdings: Holdings
    tensors: Any
    legal: Any


def pieces(game: PokerGame) -> Iterator[HandPayoffs]:
    """Cut a game into pieces. Each has the first street, and some of the second one's boards."""
    for part in parts_of(game):
        yield replace(game.payoffs, cards=replace(game.cards, part=part))


def parts_of(game: PokerGame) -> list[slice]:
    """List each piece's boards of the second street."""
    count = game.boards[:2][-1]
    step = max(1, count * _PIECE // game.stored_sequences)
    return [slice(first, first + step) for first in range(0, count, step)]


class Views:
    """Builds what a player sees, after checking that against OpenSpiel on random plays."""

    def __init__(self, game: PokerGame) -> None:
        self._game, self._deck = game, len(game.rules.deck)
        self._betting: dict[Node, tuple[Any, list[str]]] = {}
        self.size = game.openspiel.information_state_tensor_size()
        self.actions = game.openspiel.num_distinct_actions()
        for state in random_states(game, _CHECKED_PLAYS):
            if not state.is_terminal() and not self._agrees(state):
                raise InputError(
                    "this version of OpenSpiel lays out its poker states in another way; install "
                    "another, or have the game walked with --walker python"
                )

    def _agrees(self, state: Any) -> bool:
        node, hands, dealt = position_of(self._game, state)
        board = np.array([[*self._game.rules.board, *dealt]], np.int64)
        holdings = Holdings(np.zeros(1, np.int64), np.array([hands[node.kind]]), board)
        tensor = next(self.batches([node], holdings, None)).tensors[0]
        is_same = tensor.tolist() == state.information_state_tensor()
        return is_same and self.strings(node, holdings) == [state.information_state_string()]

    def _without_cards(self, node: Node) -> tuple[Any, list[str]]:
        """Return a node's tensor with no card in it, and its string around the cards."""
        if node not in self._betting:
            game = self._game
            hand = int(game.rules.hands[0])
            free = [card for card in game.rules.left if card not in cards_in(hand)]
            state = state_at(game, node, hand, free[: game.cards.dealt_by[node.street]])
            tensor = np.array(state.information_state_tensor(), np.float32)
            tensor[2 : 2 + 2 * self._deck] = 0
            self._betting[node] = tensor, _CARDS.split(state.information_state_string())
        return self._betting[node]

    def strings(self, node: Node, holdings: Holdings) -> list[str]:
        before, *after = self._without_cards(node)[1]
        boards, end = np.sort(holdings.boards)[:, ::-1].tolist(), "".join(after)
        return [
            f"{before}[Private: {hand_name(hand)}][Public: {card_names(board)}]{end}"
            for hand, board in zip(holdings.hands, boards, strict=True)
        ]

    def batches(
        self, nodes: Sequence[Node], holdings: Holdings, size: int | None
    ) -> Iterator[Batch]:
        """Yield the tensors of these holdings at these nodes, at most `size` at a time."""
        size = size or default_batch_size(self.size + self.actions)
        for first in range(0, len(holdings.slots) if nodes else 0, size):
            some = holdings.part(slice(first, first + size))
            cards, count = self._cards(some), len(some.slots)
            for start in range(0, len(nodes), size // count):
                group = nodes[start : start + size // count]
                betting = np.array([self._without_cards(node)[0] for node in group])
                legal = np.zeros((len(group), self.actions), bool)
                for row, node in zip(legal, group, strict=True):
                    row[[child.move for child in node.children]] = True
                tensors = (betting[:, None] + cards).reshape(-1, self.size)
                yield Batch(group, some, tensors, legal.repeat(count, axis=0))

    def _cards(self, holdings: Holdings) -> Any:
        cards, places = (
            np.zeros((len(holdings.slots), self.size), np.float32),
            self._game.rules.actions,
        )
        np.put_along_axis(cards, 2 + places[HOLDINGS[holdings.hands]], 1, axis=1)
        np.put_along_axis(cards, 2 + self._deck + places[holdings.boards], 1, axis=1)
        return cards


def decisions_on(game: PokerGame, street: int, player: int) -> list[Node]:
    return [n for n in game.tree.nodes if n.kind == player and n.street == street]
