"""Export a policy to OpenSpiel."""

from collections.abc import Mapping, Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pyspiel
from open_spiel.python.policy import TabularPolicy

from efg_normcert.games.game import Game
from efg_normcert.support.errors import InputError, quoted

# OpenSpiel walks the whole tree to build a tabular policy, so that is done once for each game.
_UNIFORM: WeakKeyDictionary[Game, Any] = WeakKeyDictionary()


class _ExportedPolicy(TabularPolicy, pyspiel.TabularPolicy):
    """OpenSpiel's Python and C++ algorithms each want their own class. This is both."""

    def __init__(self, uniform: Any, table: Mapping[str, Mapping[int, float]]) -> None:
        pyspiel.TabularPolicy.__init__(self, {s: list(row.items()) for s, row in table.items()})
        self.__dict__.update(vars(uniform))
        self.action_probability_array = np.zeros_like(uniform.action_probability_array)
        for state, row in table.items():
            self.policy_for_key(state)[list(row)] = list(row.values())


def tabular_policy(game: Game, tables: Sequence[Mapping[str, Mapping[int, float]]]) -> Any:
    if game.openspiel is None:
        raise InputError(
            f"{quoted(game.name)} is no OpenSpiel game, so there is no OpenSpiel policy for it; "
            "use table(), save() or to_csv()"
        )
    for state in sorted(tables[0].keys() & tables[1].keys()):
        if tables[0][state] != tables[1][state]:
            raise InputError(
                f"both players have the information state {quoted(state)}, which OpenSpiel's "
                "tabular policy cannot tell apart; use table() or action_probabilities()"
            )
    if game not in _UNIFORM:
        _UNIFORM[game] = TabularPolicy(game.openspiel)
    return _ExportedPolicy(_UNIFORM[game], {**tables[0], **tables[1]})
