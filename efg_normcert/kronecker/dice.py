"""Liar's Dice: after the roll, every move is public.

There is a term for each last bid and its caller. P has the payoffs by the pair of hands, and S the
sequences of bids that end so.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from efg_normcert.kronecker.terms import Terminals, Terms, TermsBuilder
from efg_normcert.kronecker.views import tensor_of
from efg_normcert.kronecker.worlds import Merging, World, deals_of
from efg_normcert.support.arrays import Bools

_MOST_BIDS = 26


def _bids(state: Any) -> list[int]:
    return [each.action for each in state.full_history() if each.player >= 0]


def _seen(state: Any, _player: int) -> tuple[int, ...]:
    """Return who bid last, the last bid, and the call if there was one."""
    bids = _bids(state)
    return len(bids) % 2, *bids[-1 - state.is_terminal() :]


MERGING = Merging(
    seen=_seen, hidden=lambda _state: None, rank=lambda state: state.history()[-1], ending=_bids
)


def covers(game: Any) -> bool:
    return bool(game.num_players() == 2 and game.num_distinct_actions() <= _MOST_BIDS + 1)


def views_with_slots(world: World) -> list[Bools]:
    ends = np.array([world.views[state] for state in (0, *world.terminals)]).T
    pairs = zip(world.graphs, ends, strict=True)
    return [np.isin(np.arange(len(graph.depths)), own) for graph, own in pairs]


def terms_of(game: Any, world: World, report: Callable[[], object]) -> Terms:
    terminals, builder = Terminals(world, views_with_slots(world)), TermsBuilder()
    ways = {0: [np.zeros(1, np.uint64)]}  # to each state, as what they add to its terminals
    hands, levels = _hands(game, world), {(0.0, 0.0): 0}
    for state in world.order:
        report()
        own = np.concatenate(ways.pop(state))
        for target, edges in world.steps[state]:
            ways.setdefault(target, []).append(own + terminals.shift(edges))
        if state in world.terminals:
            codes = np.zeros([len(graph.roots) for graph in world.graphs], np.int64)
            for pair, (deal, chance) in hands.items():
                level = chance * _payoff(deal, world.terminals[state]), chance
                codes[pair] = levels.setdefault(level, len(levels))
            builder.add(codes, own + terminals.at_end(state, 1), (0, 0), world.views[state], (0, 0))
    assert len(levels) <= 256
    payoffs, chances = np.array(list(levels)).T.copy()
    return builder.finish(payoffs, chances)


def _hands(game: Any, world: World) -> dict[tuple[int, ...], tuple[Any, float]]:
    """Map each pair of hands to one roll of it, and to the probability of all its rolls."""
    places = [{own.tobytes(): at for at, own in enumerate(graph.roots)} for graph in world.graphs]
    found: dict[tuple[int, ...], list[tuple[Any, float]]] = {}
    for deal, chance in deals_of(game.new_initial_state()):
        pair = tuple(places[each][tensor_of(deal, each).tobytes()] for each in (0, 1))
        found.setdefault(pair, []).append((deal, chance))
    return {pair: (own[0][0], sum(chance for _, chance in own)) for pair, own in found.items()}


def _payoff(deal: Any, bids: list[int]) -> float:
    state = deal.clone()
    for bid in bids:
        state.apply_action(bid)
    return float(state.player_return(0))
