"""What tournament chips are worth in prizes, by the model of Malmuth and Harville."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from efg_normcert.support.arrays import Floats

MOST_PLAYERS = 10


class Prizes(NamedTuple):
    """Each place in turn goes to a player who is left, in proportion to their chips."""

    payouts: tuple[float, ...]  # from the first place down
    # Those of `oop`, `ip` and the others, if the two got back all that they have put in.
    chips: tuple[float, ...]

    def after(self, won: Sequence[float]) -> Floats:
        """Return `[2, amounts]`: both players' expected prizes, once `oop` has won each amount."""
        chips = np.repeat(np.array(self.chips, float)[:, None], len(won), axis=1)
        chips[:2] = np.maximum(chips[:2] + np.outer([1, -1], won), 0.0)
        prizes = np.zeros_like(chips)
        # The probability that just these players have no place yet.
        waiting = {tuple(range(len(chips))): np.ones(len(won))}
        for payout in self.payouts:
            before, waiting = waiting, {}
            for left, chance in before.items():
                total = chips[list(left)].sum(axis=0)
                for player in left:
                    taken = chance * (chips[player] / total if left[1:] else 1.0)
                    prizes[player] += payout * taken
                    rest = tuple(each for each in left if each != player)
                    waiting[rest] = waiting.get(rest, 0.0) + taken
        return prizes[:2]
