"""Look for a sequential equilibrium with a given outcome, in a tree of two players.

Play off the path is guessed, a linear program finds trembles whose beliefs justify it, and the
sequential gap checks the two together.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from efg_normcert.engine import conditional, gaps
from efg_normcert.engine.protocol import Profile
from efg_normcert.games.game import Game, by_sequence
from efg_normcert.listing import tables
from efg_normcert.methods.costs import Costs
from efg_normcert.support.arrays import Bools, Floats
from efg_normcert.support.interrupts import StoppedError, Stopping

_GUESSES, _ROUNDS, _PATHS = 40, 6, 4
_TOLERANCE = 1e-9  # of a player's payoff range
_ORDER = -100.0  # the logarithm of one tremble
_TREMBLE = 1e-6  # on a path, a smaller probability is one


class SequentialTest:
    def __init__(self, game: Game, stopping: Stopping) -> None:
        self._game, self._stopping, self._rng = game, stopping, np.random.default_rng(0)
        self._ranges = [game.scale.ranges[each % len(game.scale.ranges)] or 1.0 for each in (0, 1)]
        self._chances = by_sequence(game, 0, game.chance_terms(0))
        self._payoffs = [
            by_sequence(game, each, game.payoff_terms(each)) / self._ranges[each] for each in (0, 1)
        ]

    def finds_one(self, profiles: Sequence[Profile]) -> bool:
        """Say whether one is found that has the outcome of these equilibria."""
        seen = set()
        for guess in self._guesses(profiles):
            if self._stopping():
                raise StoppedError
            if (key := np.concatenate(guess).tobytes()) not in seen:
                seen.add(key)
                if self._is_sequential(guess):
                    return True
        return False

    def _guesses(self, profiles: Sequence[Profile]) -> Iterator[Profile]:
        yield from profiles
        game, plans = self._game, gaps.plans_of(self._game, profiles[0])
        faced = (game.chances(player, plans) for player in (0, 1))
        is_off = [self._is_avoided(each, plans[each] * own) for each, own in enumerate(faced)]
        for guess in range(_GUESSES):
            profile = profiles[guess % len(profiles)]
            own_plans = enumerate(gaps.plans_of(game, profile))
            yield self._replied(profile, [self._is_avoided(*pair) for pair in own_plans])
            yield self._replied(profile, is_off)
        for known in self._from_paths:
            yield list(map(np.where, is_off, known, profiles[0]))

    def _is_avoided(self, player: int, weights: Floats) -> Bools:
        """Say for each sequence whether no weight lies at or after its information set."""
        totals, found = weights.copy(), np.zeros(len(weights), bool)
        for block in reversed(self._game.treeplexes[player].blocks):
            block.view(found)[:] = (own := block.view(totals).sum(axis=0)) == 0
            np.add.at(totals, block.parents, own)
        return found

    def _replied(self, profile: Profile, is_free: Sequence[Bools]) -> Profile:
        """Put best replies to random trembles in some information sets."""
        game, profile = self._game, list(profile)
        trembles = [_ORDER + self._rng.normal(0, 3, len(own)) for own in profile]
        for player in [0, 1] * _ROUNDS:
            logs = list(map(_logs, profile, trembles))
            values, replies = (
                conditional.best_values(game, player, logs),
                np.ones(len(logs[player])),
            )
            for block in game.treeplexes[player].blocks:
                best = block.view(values).argmax(axis=0)
                block.view(replies)[:] = np.arange(block.actions)[:, None] == best
            profile[player] = np.where(is_free[player], replies, profile[player])
        return profile

    @cached_property
    def _from_paths(self) -> list[Profile]:
        """The ends of some paths, which also find the mixed play of a subgame."""
        from efg_normcert.methods.homotopy.search import SequentialSearch  # which imports Numba

        game, found = self._game, list[Profile]()
        path, targets = Costs(game, 0.0, None).path, [_TOLERANCE * own for own in self._ranges]
        for seed in range(_PATHS):
            if profile := SequentialSearch(*path, seed).best(targets, 1, self._stopping):
                cleaned = [np.where(own > _TREMBLE, own, 0.0) for own in profile]
                found.append(list(map(tables.behaviour_of, game.treeplexes, cleaned)))
        return found

    def _is_sequential(self, profile: Profile) -> bool:
        logs = []
        for player in (0, 1):
            if (own := self._trembling(player, profile)) is None:
                return False
            logs.append(own)
        gains = conditional.sequential_gains(self._game, logs)
        return bool(np.divide(gains, self._ranges).max() <= 10 * _TOLERANCE)

    def _trembling(self, player: int, profile: Profile) -> Floats | None:
        """Return a strategy's logarithms, with trembles that make the other's play rational.

        Each unplayed sequence starts a plan of its own. The other's beliefs at a set mix those
        that come there with the fewest trembles, so their incentives are linear in the weights.
        """
        from scipy.optimize import linprog
        from scipy.sparse import csr_array

        own, shares, other = self._game.treeplexes[player], profile[player], 1 - player
        starts, orders, reach = np.arange(own.size), np.zeros(own.size), np.ones(own.size)
        for block in own.blocks:
            is_played = block.view(shares) > 0
            block.view(starts)[:] = np.where(is_played, starts[block.parents], block.view(starts))
            block.view(orders)[:] = orders[block.parents] + ~is_played
            block.view(reach)[:] = np.where(is_played, reach[block.parents] * block.view(shares), 1)
        plans = csr_array((reach, (np.arange(own.size), starts)), (own.size, own.size))
        values, chances = (
            np.moveaxis(each, other, 0) @ plans for each in (self._payoffs[other], self._chances)
        )
        rows, limits = [np.zeros(own.size)], [0.0]
        for block in reversed(self._game.treeplexes[other].blocks):
            sets = block.view(np.arange(len(values))).T
            for parent, actions in zip(block.parents, sets, strict=True):
                worth, met, played = values[actions], chances[actions[0]], profile[other][actions]
                values[parent] += (mean := played @ worth)
                chances[parent] += met
                if met.any():
                    is_first = orders == orders[met > 0].min()
                    rows += [*((worth - mean - _TOLERANCE * met) * is_first), -met * is_first]
                    limits += [0.0] * len(actions) + [-1.0]
        options = {"primal_feasibility_tolerance": 1e-10}
        answer = linprog(np.ones(own.size), rows, limits, options=options)
        if answer.status != 0:
            return None
        plan = _logs(answer.x, _ORDER / 3)[starts] + np.log(reach) + _ORDER * orders
        logs = np.zeros(own.size)
        for block in own.blocks:
            block.view(logs)[:] = block.view(plan) - plan[block.parents]
        return logs


def _logs(shares: Floats, instead: Floats | float) -> Floats:
    return np.where(shares > 0, np.log(np.maximum(shares, 1e-300)), instead)
