"""The payoffs that come right after a forced move.

An information set with one action has no sequence, so the payoff layouts cannot tell its value.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from efg_normcert.games.infosets import Infosets
from efg_normcert.games.payoffs.protocol import Terms
from efg_normcert.support.arrays import Floats

MOST_LEAVES = 1 << 23  # beyond these, every solve would pay too much memory for them


def tails_of(
    infosets: Sequence[Infosets], moves: Sequence[Any], payoffs: Sequence[Floats]
) -> tuple[Terms, ...] | None:
    """List for each player the leaves whose last move of theirs is forced, all by move.

    `moves` and `payoffs` are by player and leaf. If two players have one list of payoffs, the
    second's is its negative.
    """
    if len(payoffs[0]) > MOST_LEAVES:
        return None
    found = []
    for player, own in enumerate(infosets):
        is_forced = np.append(False, np.repeat(own.counts == 1, own.counts))
        leaves = np.flatnonzero(is_forced[moves[player]]) if is_forced.any() else np.zeros(0, int)
        last = np.array([each[leaves] for each in moves], np.int32)
        values = payoffs[player][leaves] if player < len(payoffs) else -payoffs[0][leaves]
        found.append(Terms(last[player].copy(), np.delete(last, player, axis=0), values))
    return tuple(found)
