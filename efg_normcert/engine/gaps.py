"""Exact NashConv, and how far rounding can move it."""

import math
from collections.abc import Iterable, Sequence

from efg_normcert.engine import passes
from efg_normcert.engine.protocol import Profile
from efg_normcert.games.game import Game
from efg_normcert.support.arrays import EPSILON, Bools, Floats


def plans_of(game: Game, profile: Profile) -> list[Floats]:
    """Turn each player's strategy into their realization plan."""
    return [passes.plan(*pair) for pair in zip(game.treeplexes, profile, strict=True)]


def best_values(
    game: Game, profile: Profile, allowed: Sequence[Bools] | None = None
) -> list[float]:
    """What each player's best response earns, less the game's offset and constant.

    With `allowed`, each player keeps to those sequences.
    """
    plans, values = plans_of(game, profile), []
    for player, treeplex in enumerate(game.treeplexes):
        utilities = game.utilities(player, plans)
        if allowed:
            utilities[~allowed[player]] = -math.inf
        values.append(passes.best_value(treeplex, utilities))
    return values


def best_responses(game: Game, plans: list[Floats]) -> list[Floats]:
    return [
        passes.best_response(treeplex, game.utilities(player, plans))
        for player, treeplex in enumerate(game.treeplexes)
    ]


def others_reach(game: Game, player: int, plans: Sequence[Floats]) -> Floats:
    """For each sequence, compute how likely chance and the others are to lead to its decision."""
    reach = game.chances(player, plans)
    passes.best_value(game.treeplexes[player], reach)  # all of a set's actions have the same
    return reach


def earnings_and_gains(game: Game, plans: list[Floats]) -> tuple[list[float], list[float]]:
    """What each player earns, less their offset, and what a best response would add to that."""
    earnings, gains = [], []
    for player, (treeplex, plan) in enumerate(zip(game.treeplexes, plans, strict=True)):
        utilities = game.utilities(player, plans)
        earnings.append(float((plan * utilities).sum()))
        gains.append(max(passes.best_value(treeplex, utilities) - earnings[-1], 0.0))
    return earnings, gains


def nash_conv(game: Game, profile: Profile) -> float:
    """Sum the players' gains from a best response. If two share a constant sum, earnings cancel."""
    if game.is_two_player_constant_sum:
        return max(sum(best_values(game, profile)), 0.0)
    return sum(earnings_and_gains(game, plans_of(game, profile))[1])


def cce_gap(game: Game, sums: Iterable[tuple[Floats, Floats]], weight: float) -> float:
    """What the players would gain by each leaving the averaged joint play for one fixed strategy.

    `sums` are each player's utilities and earnings by sequence, over iterations of total `weight`.
    """
    gains = (
        passes.best_value(treeplex, utilities / weight) - float(earned.sum()) / weight
        for treeplex, (utilities, earned) in zip(game.treeplexes, sums, strict=True)
    )
    return sum(max(gain, 0.0) for gain in gains)


def rounding(game: Game, profile: Profile) -> float:
    """One rounding error of the terms that `nash_conv` sums. Smaller gaps cannot be told from 0."""
    return sum(roundings(game, profile))


def roundings(game: Game, profile: Profile) -> list[float]:
    """Return one rounding error of each player's gain.

    Every possible response counts, since rounding may have hidden the best one.
    """
    plans = plans_of(game, profile)
    noises = []
    for player, treeplex in enumerate(game.treeplexes):
        utilities = game.utilities(player, plans)
        errors = EPSILON * game.payoffs.magnitudes(player, plans)
        # Scaled up so that the sum itself does not round the errors away.
        highest = passes.best_value(treeplex, utilities + 64 * errors)
        noise = (highest - passes.best_value(treeplex, utilities)) / 64
        noises.append(
            noise
            if game.is_two_player_constant_sum
            else noise + float((plans[player] * errors).sum())
        )
    return noises
