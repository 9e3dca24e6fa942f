"""Exact figures of a spot's float32 strategies, computed in float64 by the kernels."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from efg_normcert.engine.protocol import Profile
from efg_normcert.holdem.betting import Node
from efg_normcert.holdem.engine.workspace import Workspace
from efg_normcert.holdem.game import SpotGame
from efg_normcert.holdem.kernels.evaluating import Evaluating, evaluate
from efg_normcert.holdem.kernels.tables import COUNT, LINE
from efg_normcert.holdem.kernels.walk import Walk, Watch
from efg_normcert.support.arrays import Floats, offsets

_BOTH = 3
_NOTHING = np.zeros(0, np.float32)
_EXPECTING = Evaluating(False, (_NOTHING, _NOTHING))


class CompiledEvaluator:
    def __init__(self, game: SpotGame, threads: int | None) -> None:
        self._game, self._workspace = game, Workspace(game.payoffs, np.float64, threads)

    def _run(
        self, rows: Sequence[Any], players: int, job: Evaluating, watch: Watch | None = None
    ) -> list[float]:
        """Walk the tree, and return the players' values. `rows` lack the empty sequence."""
        workspace, tables = self._workspace, self._workspace.tables
        run = Walk((rows[0], rows[1]), players, False, watch or workspace.no_watch)
        workspace.pool.run(lambda worker: evaluate(tables, run, job, workspace.scratch, worker))
        starts = (tables.nodes[0, LINE] + values for values in tables.places.values)
        counts = tables.boards[0, COUNT : COUNT + 2]
        return [
            float(workspace.scratch[at : at + n].sum())
            for at, n in zip(starts, counts, strict=True)
        ]

    def warm_up(self) -> None:
        """Compile, or load the compiled code."""
        workspace = self._workspace
        run = Walk((_NOTHING, _NOTHING), _BOTH, False, workspace.no_watch)
        workspace.pool.prepare(evaluate, workspace.tables, run, _EXPECTING, workspace.scratch)

    def best_values_of_rows(self, rows: Sequence[Any]) -> list[float]:
        return self._run(rows, _BOTH, _EXPECTING._replace(responds=True))

    def best_values(self, profile: Profile) -> list[float]:
        return self.best_values_of_rows([own[1:] for own in profile])

    def value(self, profile: Profile) -> float:
        return self._run([own[1:] for own in profile], 1, _EXPECTING)[0]

    def best_responses(self, profile: Profile) -> Profile:
        found: Any = [np.ones(len(own), np.float32) for own in profile]
        job = _EXPECTING._replace(responds=True, responses=(found[0][1:], found[1][1:]))
        self._run([own[1:] for own in profile], _BOTH, job)
        return list(found)

    def node_values(
        self, profile: Profile, nodes: Sequence[Node], board: int
    ) -> list[list[Floats]]:
        streets, street = self._game.cards.streets, nodes[0].street
        firsts = offsets(np.array([len(each.boards) for each in streets]))
        only, place = np.full(3, -1), board
        for index in range(street, -1, -1):
            only[index], place = firsts[index] + place, streets[index].parents[place]

        starts, length = (
            self._workspace.tables.places.reach,
            self._workspace.tables.places.values[0],
        )
        places, kept = np.full(len(self._game.tree.nodes), -1), np.zeros((len(nodes), length))
        indices = [node.decided().index for node in nodes]
        places[indices] = length * np.arange(len(nodes))
        watch = Watch(only, int(only[street]), places, kept.ravel())
        self._run([own[1:] for own in profile], _BOTH, _EXPECTING, watch)
        return [[kept[place // length, start:] for start in starts] for place in places[indices]]
