"""What a player sees of an OpenSpiel state, as text."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import pyspiel

from efg_normcert.games.reading import (
    HISTORY,
    STRINGS,
    TENSORS,
    Reading,
    recalled_key,
    without_recall,
)

OBSERVATIONS, OBSERVATION_TENSORS = "observations", "observation tensors"
View = Callable[[Any, int], str]


def spelled(entries: Iterable[tuple[int, float]]) -> str:
    """A tensor, from its places and their values."""
    return " ".join(f"{at}" if x == 1 else f"{at}:{x!r}" for at, x in entries if x)


def turn_of(player: int) -> str:
    """How OpenSpiel's turn-based form starts its strings."""
    return f"Current player: {player}\n"


VIEWS: dict[str, View] = {
    STRINGS: lambda state, player: state.information_state_string(player),
    TENSORS: lambda state, player: spelled(enumerate(state.information_state_tensor(player))),
    OBSERVATIONS: lambda state, player: state.observation_string(player),
    OBSERVATION_TENSORS: lambda state, player: spelled(enumerate(state.observation_tensor(player))),
    HISTORY: lambda state, player: state.history_str(),
}


def own_state(state: Any) -> Any:
    """The simultaneous game's state under a turn-based one. It knows nothing of pending moves."""
    return state.simultaneous_game_state() if hasattr(state, "simultaneous_game_state") else state


def is_simultaneous(game: Any) -> bool:
    return bool(game.get_type().dynamics == pyspiel.GameType.Dynamics.SIMULTANEOUS)


def turn_based_view(view: str) -> View:
    """A view of the states of a simultaneous game's turn-based form."""
    look = VIEWS[view]
    return lambda state, player: turn_of(player) + look(own_state(state), player)


def key_of(reading: Reading, state: Any, player: int) -> str:
    """The player's information set at a state of the game, or of its turn-based form."""
    own = own_state(state)
    simultaneous = own is not state or is_simultaneous(own.get_game())
    look = turn_based_view(reading.view) if simultaneous else VIEWS[reading.view]
    if not reading.recalled or own.is_terminal() or own.is_chance_node():
        return look(own, player)
    last = None
    for earlier, action in _own_moves(own, player):
        key = recalled_key(player, look(earlier, player), earlier.legal_actions(player), last)
        last = key, action
    return recalled_key(player, look(own, player), own.legal_actions(player), last)


def _own_moves(state: Any, player: int) -> Iterator[tuple[Any, int]]:
    """The player's earlier decisions and actions. Each state is good until the next is asked."""
    replay = state.get_game().new_initial_state()
    actions = iter(state.history()[len(replay.history()) :])
    for action in actions:
        if replay.is_simultaneous_node():
            joint = [action, *(next(actions) for _ in range(replay.num_players() - 1))]
            if replay.legal_actions(player):
                yield replay, joint[player]
            replay.apply_actions(joint)
        else:
            if replay.current_player() == player:
                yield replay, action
            replay.apply_action(action)


def plainer_names(reading: Reading, simultaneous: bool, key: str, player: int) -> list[str]:
    """The game's own names for an information set, where they differ from its key."""
    names = [without_recall(key)] if reading.recalled else []
    if simultaneous and reading.view != HISTORY:
        names.append((names[0] if names else key).removeprefix(turn_of(player)))
    return names
