"""The size of the payoffs in play, which a few huge ones, as for a forbidden move, must not set."""

from efg_normcert.engine import gaps
from efg_normcert.engine.protocol import Profile
from efg_normcert.games.game import Game

# The range stands for the payoffs in play unless it is this many times larger.
_MUCH_LARGER = 1e3
# Where the usual payoffs are this share of the range, the others are huge. Below the lower end
# the usual ones are rounding errors. Huge payoffs in play count as so many times the usual ones.
_BESIDE_HUGE, _HUGE_IN_PLAY = (1e-14, 1e-4), 100
_DUST_OF_USUAL, _DUST_OF_LEAST = 1e-12, 1e-6


def has_huge_payoffs(game: Game) -> bool:
    """Say whether some player's usual payoffs are tiny beside the range."""
    return usual_size(game) < game.scale.range


def usual_size(game: Game) -> float:
    """Return the size of the usual payoffs if huge ones stand beside them, and else the range."""
    usual = (size for _, size in game.scale.sizes if 0 < size < _BESIDE_HUGE[1] * game.scale.range)
    return min(usual, default=game.scale.range)


def dust(game: Game) -> float:
    """Return the size up to which a value is a rounding error. It is far below every payoff."""
    least = (_DUST_OF_LEAST * size for size, _ in game.scale.sizes if size)
    return min([_DUST_OF_USUAL * usual_size(game), *least])


def usual_sizes(game: Game) -> list[float]:
    """Return `usual_size` for each player, or their own if all their payoffs are far larger."""
    least, sizes = usual_size(game), game.scale.sizes or [(0.0, 0.0)] * len(game.scale.ranges)
    own = [
        max(least, usual if 0 < usual < _BESIDE_HUGE[1] * spread else spread)
        for (_, usual), spread in zip(sizes, game.scale.ranges, strict=True)
    ]
    return own * (len(game.players) // len(own))


def may_be_coarse(game: Game) -> bool:
    """Say whether the payoffs in play can be far smaller than the range."""
    spread = game.scale.range
    return any(least * _MUCH_LARGER < spread for least, _ in game.scale.sizes)


def sizes_in_play(game: Game, profile: Profile) -> list[float] | None:
    """Return each player's size of payoffs under this profile; None if the range stands for all.

    A two-player constant-sum game has just one size.
    """
    spread = game.scale.range
    if not may_be_coarse(game):
        return None
    plans, sizes = gaps.plans_of(game, profile), []
    for player, (least, usual) in enumerate(game.scale.sizes):
        size = max(float((plans[player] * game.payoffs.magnitudes(player, plans)).sum()), least)
        size = size if size * _MUCH_LARGER < spread else spread
        is_beside_huge = _BESIDE_HUGE[0] * spread < usual < _BESIDE_HUGE[1] * spread
        sizes.append(min(size, _HUGE_IN_PLAY * usual) if is_beside_huge else size)
    return sizes if min(sizes) < spread else None


def size_in_play(game: Game, profile: Profile) -> float:
    """Return the one size of the payoffs in play of a two-player constant-sum game."""
    return min(sizes_in_play(game, profile) or [game.scale.range])
