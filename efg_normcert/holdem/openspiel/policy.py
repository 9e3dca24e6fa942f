"""A strategy for both players of a `universal_poker` game."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from efg_normcert.holdem.cards import RENAMINGS
from efg_normcert.holdem.openspiel.agents import (
    AskedProfile,
    NetworkSeat,
    Seat,
    StateSeat,
    StoredSeat,
)
from efg_normcert.holdem.openspiel.game import PokerGame
from efg_normcert.holdem.openspiel.sizes import information_sets
from efg_normcert.holdem.openspiel.states import decision_of
from efg_normcert.holdem.openspiel.views import Holdings, Views, decisions_on, pieces
from efg_normcert.holdem.payoffs import HandPayoffs
from efg_normcert.holdem.policy.policy import SpotPolicy
from efg_normcert.holdem.policy.reading import read_spot_policy, require_same_spot
from efg_normcert.holdem.profile import SpotProfile
from efg_normcert.holdem.tree import Node
from efg_normcert.minimizers.simplex import normalised
from efg_normcert.policy.batched import BatchedPolicy
from efg_normcert.policy.policy import PolicyArrays, Table
from efg_normcert.support.arrays import Floats
from efg_normcert.support.errors import InputError
from efg_normcert.support.machine import available_bytes
from efg_normcert.support.validation import require_number

_NO_RENAMING = np.arange(len(RENAMINGS)) == 0
_BYTES_PER_ROW = 500  # of a table


class PokerPolicy(SpotPolicy):
    """It also answers at OpenSpiel's states, by following their histories."""

    game: PokerGame

    def action_probabilities(self, state: Any, player_id: int | None = None) -> dict[int, float]:
        node, hands, dealt = decision_of(self.game, state, player_id)
        shares = np.ones(1)
        if node.is_choice:
            (slot,) = self.game.cards.slots_of(node.kind, dealt, np.array([hands[node.kind]]))
            weights = self.verified().block(self.game.payoffs, node, slice(slot, slot + 1))
            shares = normalised(weights.astype(float), 1 / len(weights))[:, 0]
        moves = (child.move for child in node.children)
        return dict(sorted(zip(moves, shares.tolist(), strict=True)))

    def to_openspiel(self) -> Any:
        """Return a policy that OpenSpiel's Python code can ask about any state. It is no table."""
        from efg_normcert.policy.to_openspiel import AskedPolicy

        return AskedPolicy(self)

    def table(self, player: int) -> Table:
        if self._count_of_rows(player) * _BYTES_PER_ROW > available_bytes():
            raise InputError("this table would not fit the memory; use action_probabilities")
        views, table = Views(self.game), Table()
        for piece, nodes, holdings, weights in self._streets(player):
            for node in nodes:
                moves = [child.move for child in node.children]
                rows = _shares(piece, node, weights, holdings).tolist()
                for key, row in zip(views.strings(node, holdings), rows, strict=True):
                    table[key] = dict(zip(moves, row, strict=True))
        return table

    def batches(self, player: int, batch_size: int | None = None) -> Iterator[PolicyArrays]:
        self._count_of_rows(player)
        require_number("batch_size", batch_size, 1, whole=True)
        views = Views(self.game)
        for piece, nodes, holdings, weights in self._streets(player):
            for batch in views.batches(nodes, holdings, batch_size):
                shares = np.zeros(batch.legal.shape)
                for node, own in zip(batch.nodes, np.split(shares, len(batch.nodes)), strict=True):
                    moves = [child.move for child in node.children]
                    own[:, moves] = _shares(piece, node, weights, batch.holdings)
                yield PolicyArrays(batch.tensors, batch.legal, shares)

    def _count_of_rows(self, player: int) -> int:
        require_number("player", player, 0, 1, whole=True)
        if self.game.reading.recalled:
            raise InputError(
                "OpenSpiel's strings and tensors do not say in which round a card came, and this "
                "policy depends on that; ask it about states with action_probabilities"
            )
        return information_sets(self.game.tree, [player])

    def _streets(self, player: int) -> Iterator[tuple[HandPayoffs, list[Node], Holdings, Floats]]:
        """Yield all of a player's decisions and holdings, with their weights, piece by piece."""
        seat, game = StoredSeat(self, player), self.game.keeping(_NO_RENAMING)
        for place, piece in enumerate(pieces(game)):
            weights = np.zeros(piece.bounds[player][-1])
            for street in range(bool(place), len(game.boards)):
                nodes = decisions_on(game, street, player)
                if choices := [node for node in nodes if node.is_choice]:
                    seat.fill(piece, choices, weights)
                yield piece, nodes, Holdings.of(piece.cards, street, player), weights


def _shares(piece: HandPayoffs, node: Node, weights: Floats, holdings: Holdings) -> Floats:
    """Return the probabilities of some holdings at a node, as `[holdings, actions]`."""
    if not node.is_choice:
        return np.ones((len(holdings.slots), 1))
    return normalised(piece.block(node, weights)[:, holdings.slots], 1 / len(node.children)).T


class AgentPolicy(PokerPolicy):
    """A policy of which some part is a user's function. It is stored only when that is needed."""

    def __init__(self, game: PokerGame, seats: Sequence[Seat], is_symmetrised: bool) -> None:
        self.game, self.seats, self.is_symmetrised = game, seats, is_symmetrised
        self.asked = AskedProfile(game, seats)

    @cached_property
    def profile(self) -> SpotProfile:  # type: ignore[override]
        return self.asked.whole

    def __reduce__(self) -> tuple[Any, ...]:
        return PokerPolicy, (self.game, self.profile)


def read_poker_policy(game: PokerGame, sources: Sequence[Any]) -> SpotPolicy:
    """Read a source for each player. The policy's own game may use fewer symmetries."""
    if not any(map(_is_asked, sources)):
        return read_spot_policy(game, sources, PokerPolicy)
    seats, symmetries, is_symmetrised = list[Seat](), game.cards.symmetries, False
    for player, source in enumerate(sources):
        if isinstance(source, AgentPolicy):
            require_same_spot(game, source.game.tree.fingerprint, source.game.cards.board)
            seat, kept = source.seats[player], source.game.cards.symmetries
        elif isinstance(source, BatchedPolicy):
            seat, kept = NetworkSeat(source, Views(game)), _NO_RENAMING | source.is_symmetrised
        elif _is_asked(source):
            seat, kept = StateSeat(source, game), _NO_RENAMING
        else:
            stored = read_spot_policy(game, [source, source])
            seat, kept = StoredSeat(stored, player), stored.game.cards.symmetries
        seats.append(seat)
        symmetries = symmetries & kept
        is_symmetrised |= _is_symmetrised(seat)
    if is_symmetrised and (symmetries != game.cards.symmetries).any():
        raise InputError(
            "a symmetrised agent meets a policy that tells suits apart; make both symmetrised, or "
            "neither"
        )
    return AgentPolicy(game.keeping(symmetries), seats, is_symmetrised)


def _is_asked(source: Any) -> bool:
    is_stored = isinstance(source, SpotPolicy) and not isinstance(source, AgentPolicy)
    return hasattr(source, "action_probabilities") and not is_stored


def _is_symmetrised(seat: Seat) -> bool:
    return isinstance(seat, NetworkSeat) and seat.policy.is_symmetrised
