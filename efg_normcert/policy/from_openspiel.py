"""Read one player's part of an OpenSpiel policy, Python or C++."""

from typing import Any

import pyspiel

from efg_normcert.games.game import Game
from efg_normcert.sources.openspiel.registry import quiet_openspiel
from efg_normcert.support.errors import InputError, quoted


def table_of(game: Game, policy: Any, player: int) -> dict[str, Any]:
    """`{information state: {action: probability}}`, without the states that the policy lacks."""
    own_game = getattr(policy, "game", None)
    simultaneous = (
        isinstance(own_game, pyspiel.Game)
        and own_game.get_type().dynamics == pyspiel.GameType.Dynamics.SIMULTANEOUS
    )
    if hasattr(policy, "state_lookup") and not simultaneous:
        rows, lookup = policy.action_probability_array, policy.state_lookup
        states = game.players[player].infosets.states
        return {s: dict(enumerate(rows[lookup[s]].tolist())) for s in states if s in lookup}
    if type(policy) is pyspiel.TabularPolicy:
        return {state: dict(row) for state, row in policy.policy_table().items()}
    if game.openspiel is None:
        raise InputError(
            f"{quoted(game.name)} is no OpenSpiel game, so it has no states to ask this policy "
            "about; give a policy file or a table"
        )
    return _by_asking(game, policy, player, simultaneous)


def _by_asking(game: Game, policy: Any, player: int, simultaneous: bool) -> dict[str, Any]:
    """Walk the tree until the policy has been asked at every information set."""
    answers: dict[str, Any] = {}
    stack = [game.openspiel.new_initial_state()]
    while stack and len(answers) < len(game.players[player].infosets):
        state = stack.pop()
        if state.current_player() == player:
            key = state.information_state_string(player)
            if key not in answers:
                with quiet_openspiel(f"read the policy at {quoted(key)}", "give it that state"):
                    answers[key] = _ask(policy, state, player, simultaneous)
        stack += map(state.child, state.legal_actions())
    return answers


def _ask(policy: Any, state: Any, player: int, simultaneous: bool) -> dict[int, float]:
    if simultaneous:
        return dict(policy.action_probabilities(state.simultaneous_game_state(), player))
    return dict(policy.action_probabilities(state))
