"""Exact NashConv, and how far rounding can move it."""

from efg_normcert.engine import passes
from efg_normcert.engine.protocol import Profile
from efg_normcert.games.game import Game
from efg_normcert.support.arrays import EPSILON, Floats


def plans_of(game: Game, profile: Profile) -> list[Floats]:
    return [passes.plan(*pair) for pair in zip(game.treeplexes, profile, strict=True)]


def best_values(game: Game, profile: Profile) -> list[float]:
    """What each player's best response earns, less the game's offset and constant."""
    plans = plans_of(game, profile)
    return [
        passes.best_value(treeplex, game.utilities(player, plans))
        for player, treeplex in enumerate(game.treeplexes)
    ]


def best_responses(game: Game, plans: list[Floats]) -> list[Floats]:
    return [
        passes.best_response(treeplex, game.utilities(player, plans))
        for player, treeplex in enumerate(game.treeplexes)
    ]


def nash_conv(game: Game, profile: Profile) -> float:
    """The sum of both players' gains from a best response."""
    return max(sum(best_values(game, profile)), 0.0)


def rounding(game: Game, profile: Profile) -> float:
    """One rounding error of the terms that `nash_conv` sums. Smaller gaps cannot be told from 0.

    Every possible response counts, since rounding may have hidden the best one.
    """
    plans = plans_of(game, profile)
    noise = 0.0
    for player, treeplex in enumerate(game.treeplexes):
        utilities = game.utilities(player, plans)
        errors = EPSILON * game.payoffs.magnitudes(player, plans)
        # Scaled up so that the sum itself does not round the errors away.
        highest = passes.best_value(treeplex, utilities + 64 * errors)
        noise += (highest - passes.best_value(treeplex, utilities)) / 64
    return noise
