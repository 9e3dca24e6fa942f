"""What `strategy.json` holds of a hold'em spot: the first street, hand by hand."""

import math
from typing import Any

from efg_normcert.holdem.game import HoldemGame
from efg_normcert.holdem.policy.decision import Decision, Table
from efg_normcert.holdem.profile import SpotProfile
from efg_normcert.holdem.tree import DEAL, FOLD, SHOWDOWN, Node
from efg_normcert.support.arrays import Floats

_MOST_NUMBERS = 300_000  # about 1.5 MB of the page
_ENDS = {DEAL: "deal", FOLD: "fold", SHOWDOWN: "showdown"}


def first_street(
    game: HoldemGame, profile: SpotProfile, target: float, threads: int | None
) -> dict[str, Any]:
    """The decisions nearest the start, as many as keep the dashboard small."""
    room, places = _MOST_NUMBERS, dict[Node, int]()
    for node in (node for node in game.tree.nodes if node.kind < DEAL and not node.street):
        room -= len(game.cards.hands[node.kind]) * (3 + len(node.children))
        if room < 0 and places:
            break
        places[node] = len(places)
    facts = game.size | {"street": game.street_names[0], "ranks": game.cards.ranks}
    facts |= {"pot_in_prizes": game.pot_in_prizes} if game.pot_in_prizes else {}
    if not places:
        return facts | {"names": {}, "nodes": []}
    table = Table(game, profile, (), list(places), target, threads)
    decisions, hands = [], {}
    for node in places:
        decision = table.decision(node, node.kind)
        hands[decision.player] = decision.hands
        onward = [_ENDS.get(child.kind, places.get(child)) for child in node.children]
        decisions.append(_shown(decision) | {"next": onward})
    return facts | {"names": hands, "nodes": decisions}


def _shown(decision: Decision) -> dict[str, Any]:
    locks = {"locked": decision.locked.tolist()} if decision.locked.any() else {}
    return decision.to_dict() | {
        **locks,
        "actions": decision.actions,
        "weights": _rounded(decision.weights, ".3g"),
        "equity": _rounded(decision.equity, ".3f"),
        "ev": _rounded(decision.ev, ".4g"),
        "strategy": [_rounded(shares, ".3f") for shares in decision.strategy.T],
    }


def _rounded(values: Floats, style: str) -> list[float | None]:
    return [None if math.isnan(value) else float(format(value, style)) for value in values.tolist()]
