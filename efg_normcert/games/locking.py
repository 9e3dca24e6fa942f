"""Fix the strategy at some information sets, which turns them into chance moves."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np
from scipy import sparse

from efg_normcert.games.game import Game, Player
from efg_normcert.games.payoffs.protocol import Foldable
from efg_normcert.games.treeplex import Treeplex
from efg_normcert.support.arrays import Floats
from efg_normcert.support.errors import InputError


def lock(game: Game, probabilities: Sequence[Floats]) -> Game:
    """Return the game with some play fixed.

    `probabilities` has, for each player, a number for each move: NaN where play stays free.

    Any game's `locks` may be given, to lock it in the same way again.
    """
    if not hasattr(game.payoffs, "folded"):
        raise InputError(f"{game.noun} takes no lock; leave out --lock")
    players, folds = [], []
    for player, given in zip(game.players, probabilities, strict=True):
        infosets = player.infosets
        is_locked = ~np.isnan(given[infosets.starts[:-1]])
        treeplex = Treeplex.of(infosets, (infosets.counts > 1) & ~is_locked)
        players.append(Player(infosets, treeplex, np.nan_to_num(given, nan=1.0)))
        folds.append(_fold(player, players[-1]))
    payoffs = cast(Foldable, game.payoffs).folded(folds)
    return replace(game, players=tuple(players), payoffs=payoffs, locks=tuple(probabilities))


def _fold(free: Player, locked: Player) -> Any:
    """The linear map from plans of the locked game to plans of the free one."""
    moves = free.treeplex.moves
    weights = locked.fixed_plan[moves]
    places = np.arange(len(moves)), locked.treeplex.sequences[moves]
    return sparse.csr_array((weights, places), shape=(len(moves), locked.treeplex.size))
