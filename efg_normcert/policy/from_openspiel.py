"""Read one player's part of an OpenSpiel policy, Python or C++."""

from collections.abc import Callable, Iterator
from typing import Any

import pyspiel

from efg_normcert.games.game import Game
from efg_normcert.games.reading import STRINGS
from efg_normcert.sources.openspiel.failures import quiet_openspiel
from efg_normcert.sources.openspiel.keyed_game import KeyedGame, KeyedState, key_at, tree_of
from efg_normcert.sources.openspiel.tree import CHANCE
from efg_normcert.sources.openspiel.views import is_simultaneous, own_state
from efg_normcert.support.errors import InputError, quoted

Row = dict[int, float]
Question = Callable[[Any], Any]


def table_of(game: Game, policy: Any, player: int) -> dict[str, Any]:
    """Return `{information state: {action: probability}}` for the states that a policy has."""
    states, keyed = game.players[player].infosets.states, isinstance(game.openspiel, KeyedGame)
    if _is_its_table(policy):
        rows, lookup = policy.action_probability_array, policy.state_lookup
        same_keys = not keyed and not _of_simultaneous_game(policy)
        if same_keys or all(state in lookup for state in states):
            return {s: dict(enumerate(rows[lookup[s]].tolist())) for s in states if s in lookup}
    if type(policy) is pyspiel.TabularPolicy:
        table = policy.policy_table()
        if game.reading.view == STRINGS or all(state in table for state in states):
            return {state: dict(row) for state, row in table.items()}
    if game.openspiel is None:
        raise InputError(
            f"{quoted(game.name)} is no OpenSpiel game, so it has no states to ask this policy "
            "about; give a policy file or a table"
        )
    return _by_asking(game, policy, player)


def _is_its_table(policy: Any) -> bool:
    """Whether a Python `TabularPolicy` plays what its table says. A subclass need not."""
    if not hasattr(policy, "state_lookup"):
        return False
    from efg_normcert.policy.to_openspiel import KeyedPolicy, TabularPolicy

    base = KeyedPolicy if isinstance(policy, KeyedPolicy) else TabularPolicy
    methods = ("action_probabilities", "policy_for_key", "_state_key")
    return not any(overrides(policy, base, name) for name in methods)


def overrides(policy: Any, base: type, method: str) -> bool:
    return getattr(getattr(policy, method, None), "__func__", None) is not getattr(base, method)


def _of_simultaneous_game(policy: Any) -> bool:
    own_game = getattr(policy, "game", None)
    return isinstance(own_game, pyspiel.Game) and is_simultaneous(own_game)


def _by_asking(game: Game, policy: Any, player: int) -> dict[str, Row]:
    """Walk the tree until the policy has been asked at every information set."""
    answers: dict[str, Row] = {}
    questions, count = _questions(game, policy, player), len(game.players[player].infosets)
    with quiet_openspiel("walk the game"):
        for state in _decisions(game, player):
            key = key_at(game.reading, state, player)
            if key not in answers:
                with quiet_openspiel(f"read the policy at {quoted(key)}", "give it that state"):
                    answers[key] = _answer(policy, questions, state)
            if len(answers) == count:
                break
    return {key: row for key, row in answers.items() if row}


def _decisions(game: Game, player: int) -> Iterator[Any]:
    tree = tree_of(game.openspiel)
    stack = [tree.root()[0]]
    while stack:
        state = stack.pop()
        if state.is_terminal():
            continue
        mover = state.current_player()
        if mover == player:
            yield state
        actions = dict(tree.outcomes(state)) if mover == CHANCE else tree.actions(state, mover)
        stack += map(state.child, actions)


def _questions(game: Game, policy: Any, player: int) -> list[Question]:
    """The ways to ask about a turn-based state. A policy that names its game leaves just one."""

    def as_it_is(state: Any) -> Any:
        return policy.action_probabilities(state)

    def keyed(state: Any) -> Any:
        return policy.action_probabilities(KeyedState.at(game.openspiel, state))

    def simultaneous(state: Any) -> Any:
        if isinstance(policy, pyspiel.Policy) and not hasattr(policy, "game"):
            return pyspiel.Policy.get_state_policy(policy, own_state(state), player)
        return policy.action_probabilities(own_state(state), player)

    own_game, is_keyed = getattr(policy, "game", None), isinstance(game.openspiel, KeyedGame)
    if _of_simultaneous_game(policy):
        return [simultaneous]
    if isinstance(own_game, pyspiel.Game):
        return [keyed if is_keyed and isinstance(own_game, KeyedGame) else as_it_is]
    return [as_it_is] + [keyed] * is_keyed + [simultaneous] * tree_of(game.openspiel).simultaneous


def _answer(policy: Any, questions: list[Question], state: Any) -> Row:
    """The first answer that any question gets; empty where a table lacks the state."""
    failure = None
    for question in questions:
        try:
            if row := dict(question(state)):
                questions.sort(key=lambda each: each is not question)
                return row
        except Exception as error:
            lacking = isinstance(error, KeyError) and _is_its_table(policy)
            failure = failure or (None if lacking else error)
    if failure:
        raise failure
    return {}
