"""Play some lines again and again, to see whether the game always gives the same answers."""

import random
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from efg_normcert.sources.openspiel.tree import CHANCE, Tree, after
from efg_normcert.support.errors import InputError

_ACTIONS_PER_STEP = 200  # listing this many actions costs about as much as a step
_LINES_COMPARED = 32
_LEAST_MOVES = 64  # of a line, since one deal of many hands can take all its steps
_STEPS_TO_A_DECISION = 1000  # a deal can be long


class _ChangedError(InputError):
    """The same moves gave other answers than before."""


class Playouts:
    """Plays random lines. Each is a seed for its choices, so it is the same while the game is."""

    def __init__(self, tree: Tree, watch_others: bool = False) -> None:
        """Prepare the plays. `watch_others` also records what the players not moving see."""
        self._tree, self._watch_others = tree, watch_others
        # By the number of a state's parent and the action: its own number, and its answers.
        self._states: dict[tuple[int, int], tuple[int, dict[str, int]]] = {}
        self._endings: dict[int, int] = {}  # for each terminal state, a seed that leads there
        self._others: dict[tuple[int, str], list[str]] = {}
        # Whether one player's view has told apart two states that the mover's does not.
        self.saw_private_information = False

    def run(self, steps: int) -> None:
        """Refuse a game that is random outside its chance nodes."""
        left, seed = steps, 0
        while left > 0 or seed < 2:
            left -= sum(self._play(self._tree, seed, steps) for _ in range(2))
            seed += 1

    def agree_with(self, twin: Tree, steps: int) -> bool:
        """Whether a new copy of the game answers alike when it is asked in the opposite order."""
        seeds = list(self._endings.values())[:_LINES_COMPARED]
        with suppress(_ChangedError):
            for seed in reversed(seeds):
                self._play(twin, seed, steps)
            return len(seeds) > 1
        return False

    def _play(self, tree: Tree, seed: int, limit: int) -> int:
        """Play one line, for about `limit` steps. Returns the steps that it took."""
        draws, state = random.Random(seed), tree.game.new_initial_state()
        number = action = steps = moves = 0
        while steps < limit or moves < _LEAST_MOVES:
            answers, actions = self._ask(tree, state)
            entry = len(self._states) + 1, answers
            number, before = self._states.setdefault((number, action), entry)
            if answers != before:
                changed = next(name for name in answers if answers[name] != before.get(name))
                raise _ChangedError(
                    f"the game is random outside its chance nodes: played twice, it gave "
                    f"different {changed} {after(state)}; make each random draw a chance node"
                )
            steps, moves = steps + 1 + len(actions) // _ACTIONS_PER_STEP, moves + 1
            if not actions:
                self._endings.setdefault(number, seed)
                break
            action = draws.choice(actions)
            state.apply_action(action)
        return steps

    def _ask(self, tree: Tree, state: Any) -> tuple[dict[str, int], list[int]]:
        """Hashes of all that the walk would ask of a state, and the actions to choose from."""
        if state.is_terminal():
            return {"turns": 0, "payoffs": hash(tuple(map(_rounded, tree.payoffs(state))))}, []
        player = state.current_player()
        if player == CHANCE:
            live = sorted((action, _rounded(p)) for action, p in tree.outcomes(state) if p)
            return {"turns": 1, "chance outcomes": hash(tuple(live))}, [each for each, _ in live]
        actions, seen = sorted(tree.actions(state, player)), tree.view(state, player)
        if self._watch_others:
            self._compare_views(tree, state, player, seen)
        answers = {"legal actions": hash(tuple(actions)), "information states": hash(seen)}
        return {"turns": 2 + int(player)} | answers, actions

    def _compare_views(self, tree: Tree, state: Any, player: int, seen: str) -> None:
        with suppress(Exception):  # a game need not have a view for the player who waits
            other = [tree.own_view(state, each) for each in range(tree.players) if each != player]
            self.saw_private_information |= self._others.setdefault((player, seen), other) != other


def _rounded(number: float) -> str:
    """Sums taken in another order are the same answer."""
    return f"{number + 0.0:.12g}"


def some_decisions(tree: Tree, steps: int) -> Iterator[tuple[Any, int]]:
    """States near the root, and who moves there. Each is good until the next is asked."""
    draws, state = random.Random(0), tree.game.new_initial_state()
    seen_one = False
    while steps > 0 or not (seen_one or steps < -_STEPS_TO_A_DECISION):
        steps -= 1
        if state.is_terminal():
            state = tree.game.new_initial_state()
            continue
        player = state.current_player()
        if player == CHANCE:
            actions = [action for action, share in tree.outcomes(state) if share]
        else:
            actions = tree.actions(state, player)
            yield state, player
            seen_one, steps = True, steps - len(actions) // _ACTIONS_PER_STEP
        if not actions:
            return
        state.apply_action(draws.choice(actions))


def shared_generators() -> object:
    """The state of Python's and NumPy's global generators, which any draw from them changes."""
    _, key, *rest = np.random.get_state()
    return random.getstate(), np.asarray(key).tobytes(), rest
