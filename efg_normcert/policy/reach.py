"""How often play comes to each information set."""

import numpy as np

from efg_normcert.games.endings import ending_chances
from efg_normcert.policy.policy import Policy
from efg_normcert.support.arrays import Floats


def reach_probabilities(policy: Policy) -> list[Floats]:
    """For each player, how likely chance and the players are to get to each information set."""
    game = policy.game
    if game.is_matrix:
        return [np.ones(1) for _ in game.players]
    pairs = zip(game.players, policy.probabilities, strict=True)
    plans = [player.infosets.path_products(shares) for player, shares in pairs]
    reaches = []
    for player, below in zip(game.players, ending_chances(game.endings, plans), strict=True):
        infosets, reach = player.infosets, np.zeros(len(player.infosets))
        for generation in reversed(infosets.generations):
            moves = infosets.moves_of(generation)
            np.add.at(reach, infosets.owners[moves], below[moves])
            np.add.at(below, infosets.parents[generation], reach[generation])
        reaches.append(reach)
    return reaches
