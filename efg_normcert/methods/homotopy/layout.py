"""All players' sequences and information sets in one numbering, with the terms of the payoffs."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from efg_normcert.engine.in_play import usual_size
from efg_normcert.engine.protocol import Profile
from efg_normcert.games.game import Game
from efg_normcert.games.payoffs.protocol import Terms
from efg_normcert.support.arrays import Floats, Ints, offsets


class Tables(NamedTuple):
    """What the kernels read. The empty sequences all have the number -1."""

    owners: Ints  # for each sequence, its information set
    parents: Ints  # for each information set, the sequence before it; parents come first
    own: Any  # for each term, the sequence that earns it
    others: Any  # [terms, other players]
    values: Floats
    # The terms from this one on are not payoffs. They sum to the reach of their sequence's set.
    first_chance: int
    firsts: Ints  # for each set, the sequence whose terms and children give its reach
    is_live: Any  # for each set, whether chance and the locks let play get there


class Layout:
    """Numbers a game's sequences and sets, and turns vectors over them into profiles."""

    def __init__(self, game: Game) -> None:
        self.game, treeplexes = game, game.treeplexes
        self._starts = offsets(np.array([each.size - 1 for each in treeplexes])).tolist()
        owners, parents, firsts = ([np.zeros(0, np.int64)] for _ in range(3))
        self.sets = 0
        for player, treeplex in enumerate(treeplexes):
            for block in treeplex.blocks:
                own = np.arange(len(block.parents))
                owners.append(np.tile(self.sets + own, block.actions))
                parents.append(self._numbers(player, block.parents))
                firsts.append(self._numbers(player, block.first + own))
                self.sets += len(own)
        self.owners, self.parents, self.firsts = map(np.concatenate, (owners, parents, firsts))
        self.sequences = len(self.owners)

    def _numbers(self, player: int, sequences: Any) -> Any:
        return np.where(sequences > 0, sequences + (self._starts[player] - 1), -1)

    def _terms(self, terms_of: Callable[[int], Terms], scales: list[float]) -> list[Any]:
        parts = []
        for player, scale in enumerate(scales):
            own, others, values = terms_of(player)
            seats, kept = [each for each in range(len(scales)) if each != player], own > 0
            numbered = np.empty((kept.sum(), len(seats)), np.int32)
            for column, seat in enumerate(seats):
                numbered[:, column] = self._numbers(seat, others[column][kept])
            own = self._numbers(player, own[kept]).astype(np.int32)
            parts.append((own, numbered, values[kept] / (scale or 1.0)))
        return [np.concatenate(each) for each in zip(*parts, strict=True)]

    def tables(self, scales: list[float], is_agent: bool) -> Tables:
        """List the terms, with each player's payoffs divided by their scale."""
        terms, is_live = self._terms(self.game.payoff_terms, scales), np.ones(self.sets, bool)
        first_chance = len(terms[0])
        if is_agent:
            chances = self._terms(self.game.chance_terms, [1.0] * len(scales))
            counted = self.firsts[self.owners[chances[0]]] == chances[0]
            pairs = zip(terms, chances, strict=True)
            terms = [np.concatenate([paid, own[counted]]) for paid, own in pairs]
            below = self.joined(self.summed_up(np.bincount(chances[0], minlength=self.sequences)))
            is_live = below[self.firsts] > 0
        own, others, values = terms
        return Tables(
            self.owners, self.parents, own, others, values, first_chance, self.firsts, is_live
        )

    @cached_property
    def own_scales(self) -> list[float]:
        """Each player's range of payoffs."""
        ranges = self.game.scale.ranges
        return ranges * (len(self.game.players) // len(ranges))

    @cached_property
    def fineness(self) -> float:
        """The range over the size of the usual payoffs. λ must grow by as much before they tell."""
        return self.game.scale.range / (usual_size(self.game) or 1.0) or 1.0

    @cached_property
    def plain_tables(self) -> Tables:
        """The tables of the sequence form, with each player's payoffs in a range of 1."""
        return self.tables(self.own_scales, False)

    def split(self, vector: Floats, empty: float) -> list[Floats]:
        """Return each player's part of a vector, after a value for the empty sequence."""
        bounds = zip(self._starts, self._starts[1:], strict=False)
        return [np.concatenate([[empty], vector[first:stop]]) for first, stop in bounds]

    @staticmethod
    def joined(vectors: Profile) -> Floats:
        return np.concatenate([own[1:] for own in vectors])

    def summed_up(self, vector: Any) -> list[Floats]:
        """Add to each sequence's number those of all the player's sequences below it."""
        parts = self.split(vector, 0.0)
        for treeplex, own in zip(self.game.treeplexes, parts, strict=True):
            for block in reversed(treeplex.blocks):
                np.add.at(own, block.parents, block.view(own).sum(axis=0))
        return parts

    def by_set(self, vector: Floats) -> Any:
        """Sum a vector over each set's sequences."""
        return np.bincount(self.owners, vector, self.sets)

    def log_strategies(self, log_plans: Floats) -> list[Floats]:
        """Turn the logarithms of the plans into those of strategies that sum to 1."""
        logs = log_plans - np.append(log_plans, 0.0)[self.parents][self.owners]
        return self.split(logs - np.log(self.by_set(np.exp(logs)))[self.owners], 0.0)
