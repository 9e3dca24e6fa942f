"""The game that was solved, as a `pyspiel.Game`, where the user's own would not do.

OpenSpiel's algorithms tell information sets by their strings. Here those are the policy's keys.
"""

from dataclasses import dataclass
from typing import Any

import pyspiel

from efg_normcert.games.reading import Reading
from efg_normcert.sources.openspiel.tree import Tree
from efg_normcert.sources.openspiel.views import key_of


@dataclass(frozen=True)
class _Position:
    """A state that never changes, and so can skip the deep copy by which OpenSpiel clones."""

    state: Any

    def __deepcopy__(self, _memo: object) -> "_Position":
        return self


class KeyedState(pyspiel.State):
    def __init__(self, game: "KeyedGame", state: Any) -> None:
        super().__init__(game)
        self._position = _Position(state)

    @classmethod
    def at(cls, game: "KeyedGame", state: Any) -> "KeyedState":
        """The keyed form of a turn-based state."""
        keyed = game.new_initial_state()
        for action in state.history()[len(keyed.original.history()) :]:
            keyed.apply_action(action)
        return keyed

    @property
    def original(self) -> Any:
        """The state of the user's game, or of its turn-based form."""
        return self._position.state

    def current_player(self) -> int:
        return int(self.original.current_player())

    def is_terminal(self) -> bool:
        return bool(self.original.is_terminal())

    def chance_outcomes(self) -> list[tuple[int, float]]:
        return list(self.get_game().tree.outcomes(self.original))

    def _legal_actions(self, player: int) -> list[int]:
        return sorted(self.get_game().tree.actions(self.original, player))

    def _apply_action(self, action: int) -> None:
        self._position = _Position(self.original.child(action))

    def _action_to_string(self, player: int, action: int) -> str:
        return str(self.original.action_to_string(player, action))

    def returns(self) -> list[float]:
        return list(self.original.returns())

    def rewards(self) -> list[float]:
        return list(self.original.rewards())

    def __str__(self) -> str:
        return str(self.history_str())


class _Observer:
    tensor = None

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self.dict: dict[str, Any] = {}

    def set_from(self, state: KeyedState, player: int) -> None:
        """Do nothing, since there is no tensor to set."""

    def string_from(self, state: KeyedState, player: int) -> str:
        return key_of(self._reading, state.original, player)


class KeyedGame(pyspiel.Game):
    def __init__(self, game: Any, reading: Reading) -> None:
        """`game` is turn-based."""
        kind = game.get_type()
        keyed = pyspiel.GameType(
            short_name=f"keyed_{kind.short_name}",
            long_name=f"{kind.long_name}, by {reading.keys}",
            dynamics=kind.dynamics,
            chance_mode=kind.chance_mode,
            information=kind.information,
            utility=kind.utility,
            reward_model=kind.reward_model,
            max_num_players=game.num_players(),
            min_num_players=game.num_players(),
            provides_information_state_string=True,
            provides_information_state_tensor=False,
            provides_observation_string=False,
            provides_observation_tensor=False,
            parameter_specification={},
        )
        info = pyspiel.GameInfo(
            num_distinct_actions=game.num_distinct_actions(),
            max_chance_outcomes=game.max_chance_outcomes(),
            num_players=game.num_players(),
            min_utility=game.min_utility(),
            max_utility=game.max_utility(),
            utility_sum=game.utility_sum(),
            max_game_length=game.max_game_length(),
        )
        super().__init__(keyed, info, {})
        self.tree = Tree(game, reading)
        self._start = game.new_initial_state()

    def new_initial_state(self) -> KeyedState:
        return KeyedState(self, self._start)

    def make_py_observer(self, iig_obs_type: Any = None, params: Any = None) -> _Observer:
        return _Observer(self.tree.reading)

    def __reduce__(self) -> tuple[Any, ...]:
        return KeyedGame, (self.tree.game, self.tree.reading)


def as_solved(game: Any, reading: Reading) -> Any:
    """The turn-based game itself, if OpenSpiel would read it as we did."""
    declared = game.get_type().provides_information_state_string
    as_it_is = reading == Reading() and declared and Tree(game, reading).has_own_strings
    return game if as_it_is else KeyedGame(game, reading)


def tree_of(solved: Any) -> Tree:
    """The tree of what `as_solved` returned."""
    return solved.tree if isinstance(solved, KeyedGame) else Tree(solved, Reading())


def uniform_at(state: Any, player: int | None) -> dict[int, float]:
    """Play behind a branch that was pruned, where no policy holds anything."""
    actions = state.legal_actions() if player is None else state.legal_actions(player)
    return dict.fromkeys(actions, 1 / len(actions))


def key_at(reading: Reading, state: Any, player: int | None) -> str:
    """A policy's key for a state of the user's game, its turn-based form or its keyed form."""
    player = state.current_player() if player is None else player
    return key_of(reading, state.original if isinstance(state, KeyedState) else state, int(player))
