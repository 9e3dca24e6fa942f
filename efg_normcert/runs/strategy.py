"""`strategy.json`: the most often reached part of a policy, with what a reader needs beside it."""

from typing import Any

import numpy as np

from efg_normcert.policy.holdem.policy import SpotPolicy
from efg_normcert.policy.policy import Policy
from efg_normcert.policy.reach import reach_probabilities
from efg_normcert.runs.grid import first_street
from efg_normcert.runs.summaries import STRATEGY_VERSION

_INFOSETS, _ACTIONS = 1000, 40  # for each player; for each information set


def excerpt(policy: Policy, threads: int | None = None) -> dict[str, Any]:
    if isinstance(policy, SpotPolicy):
        counts = {"format_version": STRATEGY_VERSION, "infosets": policy.game.infosets, "forced": 0}
        return counts | {"rows": [], "spot": first_street(policy, threads)}
    rows = []
    reaches = reach_probabilities(policy)
    for index, player in enumerate(policy.game.players):
        infosets, shares, reach = player.infosets, policy.probabilities[index], reaches[index]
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
    forced = sum(int((player.infosets.counts == 1).sum()) for player in policy.game.players)
    return {
        "format_version": STRATEGY_VERSION,
        "infosets": policy.game.infosets,
        "forced": forced,
        "rows": sorted(rows, key=lambda row: -row["reach"]),
    }
