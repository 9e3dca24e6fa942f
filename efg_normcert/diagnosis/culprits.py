"""The information sets that hold a run back, by name."""

from collections.abc import Sequence

import numpy as np

from efg_normcert.diagnosis.point import Point
from efg_normcert.diagnosis.report import SlowInfoset
from efg_normcert.operations import operations_on
from efg_normcert.support.arrays import Floats, Ints

_MOST, _LEAST = 10, 0.01  # sets that are listed; and the last one's share over the first one's


def culprits(point: Point, amounts: Sequence[Floats]) -> list[tuple[SlowInfoset, Ints]]:
    """List the information sets with the largest sums of `amounts`, each with its sequences."""
    whole, found = sum(float(np.maximum(own, 0).sum()) for own in amounts), []
    for player, treeplex in enumerate(point.game.treeplexes):
        for block in treeplex.blocks:
            shares = block.view(amounts[player]).sum(axis=0) / (whole or np.inf)
            for place in np.argsort(-shares, kind="stable")[:_MOST]:
                sequences = block.first + place + len(shares) * np.arange(block.actions)
                found.append((float(shares[place]), player, sequences))
    found = sorted(found, key=lambda each: -each[0])[:_MOST]
    return [
        (_described(point, player, int(sequences[0]), share), sequences)
        for share, player, sequences in found
        if share > _LEAST * abs(found[0][0])
    ]


def _described(point: Point, player: int, sequence: int, share: float) -> SlowInfoset:
    return SlowInfoset(
        player=player,
        state=operations_on(point.game).infoset_name(player, sequence),
        share=share,
        own_reach=float(point.reaches[player][sequence]),
        regret_norm=float(point.norms[player][sequence]),
    )
