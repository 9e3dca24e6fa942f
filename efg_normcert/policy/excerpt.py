"""`strategy.json`: the most often reached part of a policy, with what a reader needs beside it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from efg_normcert.games.game import Game
from efg_normcert.policy.reach import reach_probabilities
from efg_normcert.support.arrays import Floats

_INFOSETS, _ACTIONS = 1000, 40  # for each player; for each information set


def most_reached(game: Game, probabilities: Sequence[Floats]) -> dict[str, Any]:
    """List the information sets that play comes to most often, with their strategies."""
    rows = []
    reaches = reach_probabilities(game, probabilities)
    for index, player in enumerate(game.players):
        infosets, shares, reach = player.infosets, probabilities[index], reaches[index]
        names = list(infosets.names)
        choices = np.flatnonzero(infosets.counts > 1)
        for infoset in choices[np.argsort(-reach[choices], kind="stable")[:_INFOSETS]].tolist():
            start, stop = infosets.starts[infoset : infoset + 2].tolist()
            moves: Any = slice(start, stop)
            if stop - start > _ACTIONS:
                moves = start + np.sort(np.argsort(-shares[moves], kind="stable")[:_ACTIONS])
            shown = [names[name] for name in infosets.name_ids[moves].tolist()]
            rows.append(
                {
                    "player": index,
                    "state": infosets.states[infoset],
                    "reach": float(reach[infoset]),
                    "actions": list(zip(shown, shares[moves].tolist(), strict=True)),
                    "more_actions": stop - start - len(shown),
                }
            )
            if game.locks and np.isfinite(game.locks[index][start]):
                rows[-1]["locked"] = True
    forced = sum(int((player.infosets.counts == 1).sum()) for player in game.players)
    return {"forced": forced, "rows": sorted(rows, key=lambda row: -row["reach"])}
