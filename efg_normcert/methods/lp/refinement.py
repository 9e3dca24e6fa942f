"""The equilibrium that punishes mistakes, and plays sensibly off its own path.

Give a player a small share of what they would earn against a uniformly random opponent. Once the
share is small enough, their solution of that *tilted* game is still one of the real game, and so
it is the one that earns most against that opponent. A best response shows whether it is.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from efg_normcert.engine import gaps, passes
from efg_normcert.engine.in_play import size_in_play
from efg_normcert.engine.protocol import Profile
from efg_normcert.games.game import Game
from efg_normcert.games.payoffs.bilinear import matrices_of
from efg_normcert.methods.lp.solver import LPSolver
from efg_normcert.support.arrays import Floats
from efg_normcert.support.interrupts import Stopping

TREMBLE = 1e-6
_SHARES = 1e-3, 1e-4, 1e-5, 1e-6, 1e-7
# Of the payoffs in play: the gap to solve to, a strategy's best-response value beyond the least,
# and what it may lose against the random opponent.
_GOAL, _RESPONSE_SLACK, _LOSS = 1e-14, 1e-13, 1e-5
_DUST = 1e-8  # a smaller probability is zero, unless a best response then earns more
_ROUNDS = 100


def refined(
    game: Game, whole: LPSolver, has_room: Callable[[float], bool], stopping: Stopping
) -> Profile | None:
    """Refine with the game's own solver; None if float64 cannot tell the equilibria apart."""
    method = whole.anew()
    spread = size_in_play(game, method.solved(_GOAL * game.scale.range, stopping).profile)
    plain = method.solved(_GOAL * spread, stopping)
    profile = []
    for player, least in enumerate(plain.response_values):
        best, least_value = None, np.inf
        for share in _SHARES:
            lean = share ** (player - 0.5)
            method = LPSolver.prepared(
                stopping, _tilted(game, player, share), 0.0, has_room, lean=lean
            )
            found = method.solved(_GOAL * spread, stopping)
            if found.gap > share * _LOSS * spread:
                break
            strategy, response_value = _swept(game, player, found.profile, spread)
            if response_value < least_value:
                best, least_value = strategy, response_value
            if least_value <= least + found.gap + _RESPONSE_SLACK * spread:
                break
        if best is None:
            return None
        profile.append(best)
    return _sensible_off_path(game, profile)


def _uniform(game: Game) -> list[Floats]:
    return [passes.behaviour(treeplex, np.ones(treeplex.size)) for treeplex in game.treeplexes]


def _tilted(game: Game, player: int, share: float) -> Game:
    """The bonus goes where the opponent's empty sequence is, which they always play."""
    matrix = matrices_of(game.payoffs)[0]
    bonus = share * game.utilities(player, gaps.plans_of(game, _uniform(game)))
    paid = np.flatnonzero(bonus)
    shape = matrix.shape[::-1] if player else matrix.shape
    column = sparse.csr_array((bonus[paid], (paid, np.zeros_like(paid))), shape=shape)
    tilt = -column.T.tocsr() if player else column
    return replace(game, payoffs=type(game.payoffs)(matrix + tilt))  # type: ignore[call-arg]


def _swept(game: Game, player: int, profile: Profile, spread: float) -> tuple[Floats, float]:
    """Drop a strategy's tiny probabilities if that is free, and give its best-response value."""
    strategy, clean = profile[player], list(profile)
    clean[player] = passes.behaviour(game.treeplexes[player], strategy * (strategy >= _DUST))
    before, after = (gaps.best_values(game, each)[1 - player] for each in (profile, clean))
    free = after <= before + _GOAL * spread
    return (clean[player], after) if free else (strategy, before)


def _sensible_off_path(game: Game, profile: list[Floats]) -> Profile:
    """Where a player never comes by their own choice, respond to the other's trembling play.

    That changes what the other meets after a tremble, so the players take turns until it settles.
    No plan changes, and so no payoff and no gap.
    """
    plans, uniform = gaps.plans_of(game, profile), _uniform(game)
    unreached = [np.zeros(len(plan), bool) for plan in plans]
    for treeplex, plan, off in zip(game.treeplexes, plans, unreached, strict=True):
        for block in treeplex.blocks:
            block.view(off)[:] = plan[block.parents] == 0
    seen: set[int] = set()
    for _ in range(_ROUNDS):
        for player, treeplex in enumerate(game.treeplexes):
            pairs = zip(profile, uniform, strict=True)
            trembling = [(1 - TREMBLE) * own + TREMBLE * random for own, random in pairs]
            utilities = game.utilities(player, gaps.plans_of(game, trembling))
            response = passes.best_response(treeplex, utilities)
            profile[player] = np.where(unreached[player], response, profile[player])
        if (state := hash(profile[1].tobytes())) in seen:
            break
        seen.add(state)
    return profile
