"""How often play comes to each information set."""

from collections.abc import Sequence

import numpy as np

from efg_normcert.games.game import Game
from efg_normcert.games.terminals import terminal_chances
from efg_normcert.support.arrays import Floats


def reach_probabilities(game: Game, probabilities: Sequence[Floats]) -> list[Floats]:
    """For each player, how likely chance and the players are to get to each information set."""
    if game.is_matrix:
        return [np.ones(1) for _ in game.players]
    pairs = zip(game.players, probabilities, strict=True)
    plans = [player.infosets.path_products(shares) for player, shares in pairs]
    reaches = []
    for player, below in zip(game.players, terminal_chances(game.terminals, plans), strict=True):
        infosets, reach = player.infosets, np.zeros(len(player.infosets))
        for generation in reversed(infosets.generations):
            moves = infosets.moves_of(generation)
            np.add.at(reach, infosets.owners[moves], below[moves])
            np.add.at(below, infosets.parents[generation], reach[generation])
        reaches.append(reach)
    return reaches
