"""Exact checks that take each information set as reached: logit responses and sequential gains.

They take the logarithms of the probabilities, since beliefs rest on the ratios of tiny ones.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from efg_normcert.engine import gaps
from efg_normcert.engine.protocol import Profile
from efg_normcert.games.game import Game
from efg_normcert.games.treeplex import Block
from efg_normcert.support.arrays import Floats

FORMS = ("agent", "reduced")


class Logit(NamedTuple):
    """A logit quantal response equilibrium (QRE) that is asked for."""

    rationality: float  # λ, per unit of the game's payoffs
    form: str


class Beliefs(NamedTuple):
    """One player's view of the others' play, by Bayes' rule. Both arrays are by sequence."""

    earned: Floats  # at once, given that the sequence's information set is reached
    log_reach: Floats  # of that set, by chance and the others; -inf if it cannot be reached


def log_plans(game: Game, logs: Profile) -> list[Floats]:
    """Turn the logarithms of the strategies into those of the realization plans."""
    plans = [np.zeros(treeplex.size) for treeplex in game.treeplexes]
    for treeplex, own, plan in zip(game.treeplexes, logs, plans, strict=True):
        for block in treeplex.blocks:
            block.view(plan)[:] = block.view(own) + plan[block.parents]
    return plans


def beliefs_of(game: Game, player: int, logs: Profile) -> Beliefs:
    plans, treeplex = log_plans(game, logs), game.treeplexes[player]
    del plans[player]

    def others(sequences: Floats) -> Floats:
        return sum((plan[own] for plan, own in zip(plans, sequences, strict=True)), np.zeros(1))

    reach = np.full(treeplex.size, 0.0 if game.is_matrix else -np.inf)
    if not game.is_matrix:
        chance = game.chance_terms(player)
        np.logaddexp.at(reach, chance.own, np.log(chance.values) + others(chance.others))
        for block in reversed(treeplex.blocks):  # each action of a set has the set's own reach
            block.view(reach)[:] = block.view(reach)[0]
            np.logaddexp.at(reach, block.parents, block.view(reach)[0])
    terms = game.payoff_terms(player)
    shares = _ratio(others(terms.others), reach[terms.own])
    earned = np.bincount(terms.own, terms.values * shares, treeplex.size)
    return Beliefs(earned.astype(float), reach)


def _ratio(log_part: Floats, log_whole: Floats) -> Floats:
    return np.exp(log_part - np.where(log_whole > -np.inf, log_whole, np.inf))


def _action_values(
    game: Game, player: int, beliefs: Beliefs, value_of: Callable[[Block, Floats], Floats]
) -> Floats:
    """Return what each action is worth once its set is reached, given how later sets are valued."""
    values, reach = beliefs.earned.copy(), beliefs.log_reach
    for block in reversed(game.treeplexes[player].blocks):
        onward = _ratio(block.view(reach)[0], reach[block.parents])
        np.add.at(values, block.parents, onward * value_of(block, block.view(values)))
    return values


def _played_values(game: Game, player: int, logs: Profile, beliefs: Beliefs) -> Floats:
    strategy = np.exp(logs[player])
    return _action_values(game, player, beliefs, lambda b, q: (b.view(strategy) * q).sum(axis=0))


def best_values(game: Game, player: int, logs: Profile, beliefs: Beliefs | None = None) -> Floats:
    """Compute what each action is worth once its set is reached, under the best play after it."""
    beliefs = beliefs or beliefs_of(game, player, logs)
    return _action_values(game, player, beliefs, lambda _, values: values.max(axis=0))


def sequential_gap(game: Game, logs: Profile) -> float:
    """Compute the most that any player gains by a best response from any information set on."""
    return max(sequential_gains(game, logs))


def sequential_gains(game: Game, logs: Profile) -> list[float]:
    """Compute the same for each player."""
    gains = [0.0] * len(game.players)
    for player, treeplex in enumerate(game.treeplexes):
        beliefs, strategy = beliefs_of(game, player, logs), np.exp(logs[player])
        played = _played_values(game, player, logs, beliefs) * strategy
        best = best_values(game, player, logs, beliefs)
        for block in treeplex.blocks:
            leads = block.view(best).max(axis=0) - block.view(played).sum(axis=0)
            gains[player] = max(gains[player], float(leads.max()))
    return gains


def qre_residual(game: Game, logit: Logit, profile: Profile, logs: Profile | None = None) -> float:
    """Compute the largest difference between a probability and that of the logit response.

    The agent form needs `logs`, which are the logarithms of the profile.
    """
    residual, plans = 0.0, gaps.plans_of(game, profile)
    for player, treeplex in enumerate(game.treeplexes):
        if is_agent := logit.form == "agent":
            assert logs is not None
            values = _played_values(game, player, logs, beliefs_of(game, player, logs))
        else:
            values = game.utilities(player, plans)
        values = logit.rationality * values
        for block in reversed(treeplex.blocks):
            best = block.view(values).max(axis=0)
            total = (weights := np.exp(block.view(values) - best)).sum(axis=0)
            residual = max(residual, np.abs(weights / total - block.view(profile[player])).max())
            if not is_agent:  # a sequence counts with all the pure strategies that go on from it
                np.add.at(values, block.parents, best + np.log(total))
    return float(residual)
