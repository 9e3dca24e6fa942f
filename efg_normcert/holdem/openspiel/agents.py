"""Policies that are asked about a piece of the game at a time, and their exact evaluation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Protocol

import numpy as np

from efg_normcert.holdem.memory import bytes_needed
from efg_normcert.holdem.openspiel.game import PokerGame
from efg_normcert.holdem.openspiel.states import state_at
from efg_normcert.holdem.openspiel.views import Batch, Holdings, Views, parts_of, pieces
from efg_normcert.holdem.payoffs import HandPayoffs
from efg_normcert.holdem.policy.policy import SpotPolicy
from efg_normcert.holdem.policy.reading import slots_in
from efg_normcert.holdem.profile import SpotProfile, Weights
from efg_normcert.holdem.tree import DEAL, Node
from efg_normcert.minimizers.simplex import normalised
from efg_normcert.policy.batched import BatchedPolicy
from efg_normcert.policy.rows import row_of
from efg_normcert.support.arrays import Floats
from efg_normcert.support.errors import InputError, quoted
from efg_normcert.support.machine import available_bytes, gib_text
from efg_normcert.support.progress import announced_bar

_MOST_ASKED_ONE_BY_ONE = 20_000_000  # information sets, which take a quarter of an hour


class Seat(Protocol):
    """How one player plays."""

    def fill(self, piece: HandPayoffs, nodes: Sequence[Node], weights: Floats) -> None:
        """Write the play at the player's choices of one street into a vector over sequences."""


@dataclass(frozen=True)
class NetworkSeat:
    """Asks a `BatchedPolicy`."""

    policy: BatchedPolicy
    views: Views

    def fill(self, piece: HandPayoffs, nodes: Sequence[Node], weights: Floats) -> None:
        player, holdings = nodes[0].kind, Holdings.of(piece.cards, nodes[0].street, nodes[0].kind)
        for batch in self.views.batches(nodes, holdings, self.policy.batch_size):
            shares = self.policy.ask(
                player, 2, batch.tensors, batch.legal, partial(self._at, batch)
            )
            for node, own in zip(batch.nodes, np.split(shares, len(batch.nodes)), strict=True):
                for row, child in zip(piece.block(node, weights), node.children, strict=True):
                    row[batch.holdings.slots] = own[:, child.move]

    def _at(self, batch: Batch, row: int) -> str:
        node, slot = divmod(row, len(batch.holdings.slots))
        return self.views.strings(batch.nodes[node], batch.holdings.part(slice(slot, slot + 1)))[0]


@dataclass(frozen=True)
class StateSeat:
    """Asks anything that has `action_probabilities`, about one state after another."""

    policy: Any
    game: PokerGame

    def __post_init__(self) -> None:
        if self.game.infosets > _MOST_ASKED_ONE_BY_ONE:
            raise InputError(
                f"{self.game.infosets:,} information sets are too many to ask about one by one; "
                "give a BatchedPolicy"
            )

    def fill(self, piece: HandPayoffs, nodes: Sequence[Node], weights: Floats) -> None:
        slots, hands, boards = Holdings.of(piece.cards, nodes[0].street, nodes[0].kind)
        dealt = boards[:, len(piece.cards.board) :].tolist()
        for node in nodes:
            states = map(partial(state_at, self.game, node), hands.tolist(), dealt)
            piece.block(node, weights)[:, slots] = np.array([self._row(node, s) for s in states]).T

    def _row(self, node: Node, state: Any) -> Sequence[float]:
        moves, names = ([getattr(n, name) for n in node.children] for name in ("move", "action"))
        try:
            given = self.policy.action_probabilities(state)
            return row_of({a: p for a, p in given.items() if p or a in moves}, moves, names, True)
        except (InputError, KeyError) as error:
            fault = error.text if isinstance(error, InputError) else "it is missing; add it"
            place = quoted(state.information_state_string())
            raise InputError(f"player {node.kind}, state {place}: {fault}") from None


@dataclass(frozen=True)
class StoredSeat:
    """Reads a policy that has all its weights."""

    policy: SpotPolicy
    player: int

    @cached_property
    def _weights(self) -> Weights:
        """The weights in memory, since each piece reads from all over them."""
        own = self.policy.verified()[self.player]
        return Weights(own.stored[:], own.shift)

    def fill(self, piece: HandPayoffs, nodes: Sequence[Node], weights: Floats) -> None:
        payoffs = self.policy.game.payoffs
        slots = slots_in(payoffs.cards, piece.cards, self.player, nodes[0].street)
        for node in nodes:
            rows = [row[slots] for row in self._weights.rows(payoffs, node)]
            piece.block(node, weights)[:] = self._weights.numbers(np.array(rows))


class AskedProfile(Sequence[Any]):
    """A profile that is evaluated piece by piece. It is stored whole only if it is indexed."""

    def __init__(self, game: PokerGame, seats: Sequence[Seat]) -> None:
        self._game, self._seats = game, seats

    def __len__(self) -> int:
        return len(self._seats)

    def __getitem__(self, player: Any) -> Any:
        return self.whole[player]

    def __reduce__(self) -> tuple[Any, ...]:
        return SpotProfile, (self.whole.weights,)

    def _filled(self) -> Iterator[tuple[HandPayoffs, list[Floats]]]:
        """Yield each piece with both players' weights. The first street is asked about once."""
        known: dict[Node, Floats] = {}
        with announced_bar(desc="asking the policy", total=len(parts_of(self._game))) as bar:
            for piece in pieces(self._game):
                vectors = [np.zeros(bounds[-1]) for bounds in piece.bounds]
                for seat, choices, own in zip(self._seats, piece.choices, vectors, strict=True):
                    unknown = [node for node in choices if node not in known]
                    for street in sorted({node.street for node in unknown}):
                        seat.fill(piece, [node for node in unknown if node.street == street], own)
                    for node in (node for node in choices if not node.street):
                        block = piece.block(node, own)
                        block[:] = known.setdefault(node, block.copy())
                yield piece, vectors
                bar.update()

    @cached_property
    def whole(self) -> SpotProfile:
        """All weights, in float32."""
        game = self._game
        if (needed := bytes_needed(game, 4)) > available_bytes():
            raise InputError(
                f"this policy would take {gib_text(needed)} to store, which evaluate and "
                "head_to_head do not need; use those, or a BatchedPolicy with symmetrised=True"
            )
        vectors = [np.zeros(bounds[-1], np.float32) for bounds in game.payoffs.bounds]
        done = dict.fromkeys(game.tree.nodes, 0)
        for piece, parts in self._filled():
            for node in (node for own in piece.choices for node in own):
                first, block = done[node], piece.block(node, parts[node.kind])
                whole = game.payoffs.block(node, vectors[node.kind])
                whole[:, first : first + block.shape[1]] = block
                done[node] += block.shape[1] * bool(node.street)
        return SpotProfile.of(vectors)

    @cached_property
    def earnings_and_gains(self) -> tuple[list[float], list[float]]:
        """Both are exact, in float64. Each piece adds to the values at the first street's deals."""
        from efg_normcert.holdem.engine.compiled_evaluator import CompiledEvaluator

        first = [node for node in self._game.tree.nodes if not node.street]
        leaves = [node for node in first if node.kind >= DEAL]
        is_deal, sums = np.array([[node.kind == DEAL] for node in leaves]), np.zeros(())
        for piece, vectors in self._filled():
            profile, game = SpotProfile.of(vectors), replace(self._game, payoffs=piece)
            evaluator = CompiledEvaluator(game, 1)
            found = [evaluator.first_values(profile, leaves, each) for each in (False, True)]
            sums = np.array(found) + sums * is_deal

        def value(player: int, responds: bool) -> float:
            values = dict(zip(leaves, sums[int(responds), player], strict=True))
            for node in (node for node in reversed(first) if node.kind < DEAL):
                below = np.array([values[child] for child in node.children])
                if node.kind == player and responds:
                    below = below.max(axis=0, keepdims=True)
                elif node.kind == player and node.is_choice:
                    below *= normalised(profile.block(piece, node), 1 / len(below))
                values[node] = below.sum(axis=0)
            return float(values[first[0]].sum())

        earned = value(0, False)
        earnings = [earned, -earned]
        return earnings, [max(value(each, True) - earnings[each], 0.0) for each in (0, 1)]
