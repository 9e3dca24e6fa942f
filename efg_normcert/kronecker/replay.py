"""Check a compiled game against OpenSpiel, by random plays against a random pure strategy."""

from typing import Any

import numpy as np

from efg_normcert.engine import passes
from efg_normcert.kronecker.game import KroneckerGame
from efg_normcert.kronecker.payoffs import Multiplier
from efg_normcert.kronecker.views import tensor_of
from efg_normcert.kronecker.worlds import deals_of
from efg_normcert.support.arrays import Bools, offsets
from efg_normcert.support.errors import InputError, quoted

_PLAYS = 200  # with each deal that the first player cannot tell from the one drawn


def require_agreement(compiled: KroneckerGame, game: Any, has_slots: list[Bools]) -> None:
    """Refuse a game whose tensors, legal actions or payoffs are not OpenSpiel's in some play."""
    try:
        agrees = _Replay(compiled, game, has_slots[0]).agrees()
    except (InputError, LookupError):
        agrees = False
    if not agrees:
        raise InputError(
            f"in this version of OpenSpiel, {quoted(compiled.name)} does not play as its merged "
            "histories say, so it cannot be solved at this size; choose smaller parameters"
        )


class _Replay:
    def __init__(self, compiled: KroneckerGame, game: Any, has_slots: Bools) -> None:
        self._compiled, self._draws = compiled, np.random.default_rng(0)
        self._deals = list(deals_of(game.new_initial_state()))
        self._first_slots = offsets(compiled.views[0].paths * has_slots)
        treeplex = compiled.treeplexes[1]
        self._strategy = np.ones(treeplex.size)
        for block in treeplex.blocks:
            chosen = self._draws.integers(block.actions, size=len(block.parents), dtype=np.int8)
            block.view(self._strategy)[:] = np.arange(block.actions)[:, None] == chosen
        plan = passes.plan(treeplex, self._strategy)
        self._utilities = Multiplier(compiled.payoffs, 1).by_slot(0, plan)

    def agrees(self) -> bool:
        hands, plays = [tensor_of(deal, 0).tobytes() for deal, _ in self._deals], 0
        while plays < _PLAYS:
            drawn, script = self._draws.integers(len(hands)), list[int]()
            slot, expected = self._play(self._deals[drawn][0], script)[0], 0.0
            for (deal, chance), hand in zip(self._deals, hands, strict=True):
                if hand == hands[drawn]:
                    end, payoff = self._play(deal, script)
                    expected, plays = expected + chance * payoff * (end == slot), plays + 1
            if not abs(self._utilities[slot] - expected) < 1e-12:
                return False
        return True

    def _play(self, deal: Any, script: list[int]) -> tuple[int, float]:
        """Return the first player's last slot and payoff. They follow a script, or add to it."""
        compiled, state, turn = self._compiled, deal.clone(), 0
        while not state.is_terminal():
            mover, legal = state.current_player(), state.legal_actions()
            moves, player = compiled.moves_at(state, mover), compiled.players[mover]
            if player.infosets.actions[moves].tolist() != legal:
                raise LookupError
            if mover:
                state.apply_action(legal[self._strategy[player.treeplex.sequences[moves]].argmax()])
                continue
            script += [int(self._draws.choice(legal))] * (turn == len(script))
            state.apply_action(script[turn] if script[turn] in legal else legal[-1])
            turn += 1
        view, place = compiled.views[0].locate(state, 0)
        return int(self._first_slots[view]) + place, state.player_return(0)
