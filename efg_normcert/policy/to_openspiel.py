"""Export a policy to OpenSpiel."""

import copy
import pickle
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pyspiel
from open_spiel.python.policy import Policy, TabularPolicy

from efg_normcert.games.game import Game
from efg_normcert.games.reading import Reading
from efg_normcert.sources.openspiel.failures import quiet_openspiel
from efg_normcert.sources.openspiel.keyed_game import key_at, tree_of, uniform_at
from efg_normcert.sources.openspiel.views import plainer_names
from efg_normcert.support.errors import InputError, quoted

Table = Mapping[str, Mapping[int, float]]
# OpenSpiel walks the whole tree to build a tabular policy, so that is done once for each game.
_UNIFORM: WeakKeyDictionary[Game, dict[str, Any]] = WeakKeyDictionary()


class KeyedPolicy(TabularPolicy):
    """A table that takes the states of the user's game, its turn-based form or its keyed form."""

    _reading: Reading
    _histories: list[list[int]]  # of `states`
    _own_keys: dict[str, str]  # for a simultaneous game's own strings, where they are unambiguous

    def __init__(self, attributes: dict[str, Any]) -> None:
        self.__dict__.update(attributes)

    def _state_key(self, state: Any, player: int | None) -> str:
        return key_at(self._reading, state, player)

    def action_probabilities(self, state: Any, player_id: int | None = None) -> dict[int, float]:
        try:
            return dict(super().action_probabilities(state, player_id))
        except KeyError:
            if not self._reading.pruned:
                raise
            return uniform_at(state, player_id)

    @cached_property
    def states(self) -> list[Any]:
        """The states, which are rebuilt after unpickling, since few games can pickle them."""
        states = [self.game.new_initial_state() for _ in self._histories]
        for state, history in zip(states, self._histories, strict=True):
            for action in history[len(state.history()) :]:
                state.apply_action(action)
        return states

    def __copy__(self, copy_action_probability_array: bool = True) -> "KeyedPolicy":
        """A Python policy alone, since OpenSpiel goes on to change the copy's array."""
        array = self.action_probability_array
        array = array.copy() if copy_action_probability_array else array
        return KeyedPolicy(vars(self) | {"action_probability_array": array})

    def __deepcopy__(self, memo: dict[int, Any]) -> "KeyedPolicy":
        shared = {name: getattr(self, name) for name in ("game", "game_type")}
        own = {k: v for k, v in vars(self).items() if k not in (*shared, "states")}
        return type(self)(copy.deepcopy(own, memo) | shared)

    def __reduce__(self) -> tuple[Any, ...]:
        own = {k: v for k, v in vars(self).items() if k != "states"}
        return type(self), (own | {"game": self.game if _comes_back(self.game) else None},)


class _ExportedPolicy(KeyedPolicy, pyspiel.TabularPolicy):
    """A policy of both the classes that OpenSpiel's Python and C++ algorithms want."""

    def __init__(self, attributes: dict[str, Any]) -> None:
        KeyedPolicy.__init__(self, attributes)
        rows, actions = np.nonzero(self.legal_actions_mask)
        shares = self.action_probability_array[rows, actions]
        pairs = list(zip(actions.tolist(), shares.tolist(), strict=True))
        bounds = np.searchsorted(rows, np.arange(len(self.state_lookup) + 1)).tolist()
        table = {
            key: pairs[bounds[row] : bounds[row + 1]] for key, row in self.state_lookup.items()
        }
        own = {name: table[key] for name, key in self._own_keys.items()}
        pyspiel.TabularPolicy.__init__(self, own | table)


def _comes_back(game: Any) -> bool:
    """Say whether a game survives pickling by its name, as one that is registered does."""
    with suppress(InputError), quiet_openspiel("pickle the game"):
        return game is not None and str(pickle.loads(pickle.dumps(game))) == str(game)
    return False


def tabular_policy(game: Game, tables: Sequence[Table]) -> Any:
    if game.openspiel is None:
        raise InputError(
            f"{quoted(game.name)} is no OpenSpiel game, so there is no OpenSpiel policy for it; "
            "use table(), save() or to_csv()"
        )
    rows: dict[str, Mapping[int, float]] = {}
    for state, row in chain.from_iterable(table.items() for table in tables):
        if rows.setdefault(state, row) != row:
            raise InputError(
                f"two players have the information state {quoted(state)}, which OpenSpiel's "
                "tabular policy cannot tell apart; use table() or action_probabilities()"
            )
    if game not in _UNIFORM:
        with quiet_openspiel("build its tabular policy"):
            uniform = TabularPolicy(game.openspiel)
        _UNIFORM[game] = vars(uniform) | {
            "_reading": game.reading,
            "_histories": [state.history() for state in uniform.states],
            "_own_keys": _own_keys(game, tables),
        }
    attributes = _UNIFORM[game]
    array = np.zeros_like(attributes["action_probability_array"])
    lookup = attributes["state_lookup"]
    places = np.repeat([lookup[state] for state in rows], [len(row) for row in rows.values()])
    shares = [share for row in rows.values() for share in row.values()]
    array[places.astype(int), [action for row in rows.values() for action in row]] = shares
    return _ExportedPolicy(attributes | {"action_probability_array": array})


def _own_keys(game: Game, tables: Sequence[Table]) -> dict[str, str]:
    """Map a state's own string, by which C++ looks it up, to its key, if it names just one."""
    simultaneous, meanings = tree_of(game.openspiel).simultaneous, dict[str, list[str]]()
    for player, table in enumerate(tables):
        for key in table:
            for name in plainer_names(game.reading, simultaneous, key, player):
                meanings.setdefault(name, []).append(key)
    return {name: keys[0] for name, keys in meanings.items() if len(keys) == 1}


class AskedPolicy(Policy):
    """A policy that has no table, as OpenSpiel's Python code asks it."""

    def __init__(self, policy: Any) -> None:
        super().__init__(policy.game.openspiel, [0, 1])
        self.policy = policy

    def action_probabilities(self, state: Any, player_id: int | None = None) -> dict[int, float]:
        return self.policy.action_probabilities(state, player_id)

    def __reduce__(self) -> tuple[Any, ...]:
        return AskedPolicy, (self.policy,)
