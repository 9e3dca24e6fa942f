"""A player's information sets, as the paths through a small graph of *views*.

A view is what the player sees now, without the order in which they came to see it. A *node* is one
path to a view. A view's nodes are numbered edge by edge, each edge's in the order of its source's.
So whatever follows a view, the nodes that it leads to from all of the view's are one run.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from efg_normcert.games.game import Player
from efg_normcert.games.infosets import Infosets, TextList, Texts
from efg_normcert.games.treeplex import Block, Treeplex
from efg_normcert.sources.openspiel.views import spelled
from efg_normcert.support.arrays import Bools, Ints, offsets

NOT_OWN = -1  # in place of an action, on an edge that the other player's move takes


@dataclass(frozen=True, eq=False)
class Views:
    """One player's graph. It starts at view 0."""

    legal: Bools  # [views, actions]; none where the player does not move
    depths: Ints  # which grow along every edge
    sources: Ints  # for each edge
    targets: Ints
    actions: Ints
    changes: Any  # [edges, size]: what each adds to the information-state tensor
    roots: Any  # [nodes of view 0, size]: their tensors

    @cached_property
    def _edges(self) -> list[tuple[int, int, int, int]]:
        """Each edge's number, source, target and action, the shallowest first."""
        order = np.argsort(self.depths[self.sources], kind="stable")
        columns = (order, self.sources[order], self.targets[order], self.actions[order])
        return list(zip(*(each.tolist() for each in columns), strict=True))

    @cached_property
    def _numbering(self) -> tuple[Ints, Ints]:
        paths, starts = [len(self.roots)] + [0] * (len(self.depths) - 1), [0] * len(self.sources)
        for edge, source, target, _ in self._edges:
            starts[edge], paths[target] = paths[target], paths[target] + paths[source]
        return np.array(paths), np.array(starts, np.int64)

    @property
    def paths(self) -> Ints:
        """For each view, its number of nodes."""
        return self._numbering[0]

    @property
    def starts(self) -> Ints:
        """For each edge, where its nodes start among those of its target."""
        return self._numbering[1]

    @cached_property
    def counts(self) -> Ints:
        """For each view, its number of actions."""
        return self.legal.sum(axis=1)

    @cached_property
    def first_nodes(self) -> Ints:
        return offsets(self.paths)

    @cached_property
    def first_sets(self) -> Ints:
        """For each view, its first information set. Each node of a view with actions is one."""
        return offsets(self.paths * (self.counts > 0))

    @cached_property
    def first_moves(self) -> Ints:
        return offsets(self.paths * self.counts, 1)

    def last_moves(self) -> Any:
        """Return the player's last move on the way to each node."""
        moves, places = np.zeros(self.first_nodes[-1], np.int32), np.cumsum(self.legal, axis=1) - 1
        firsts, paths = self.first_nodes.tolist(), self.paths.tolist()
        for edge, source, target, action in self._edges:
            run = moves[firsts[target] + self.starts[edge] :][: paths[source]]
            if action == NOT_OWN:
                run[:] = moves[firsts[source] : firsts[source + 1]]
            else:
                first, stop = self.first_moves[source : source + 2]
                run[:] = np.arange(first + places[source, action], stop, self.counts[source])
        return moves

    def player(self, last_moves: Any, names: Texts) -> Player:
        """Unfold the graph into information sets, with no text for any of them."""
        decides = np.flatnonzero(self.counts)
        counts = np.repeat(self.counts[decides], self.paths[decides])
        legal = (np.flatnonzero(self.legal[view]).astype(np.int16) for view in decides)
        actions = np.concatenate([np.zeros(1, np.int16), *map(np.tile, legal, self.paths[decides])])
        parents = last_moves[np.repeat(self.counts > 0, self.paths)]
        states: Any = TensorKeys(self)
        infosets = Infosets(states, parents, offsets(counts, 1), actions, actions, names)
        return Player(infosets, self._treeplex(parents), np.broadcast_to(1.0, len(actions)))

    def _treeplex(self, parents: Any) -> Treeplex:
        """Lay the sets out as `Treeplex.of` does, a whole view at a time."""
        counts, heights = self.counts.tolist(), [0] * len(self.depths)
        for _, source, target, _ in reversed(self._edges):
            heights[source] = max(heights[source], heights[target] + (counts[target] > 1))

        def key(view: int) -> tuple[int, int]:
            return -heights[view], counts[view]

        def run(firsts: Ints, view: int) -> slice:
            return slice(*firsts[view : view + 2])

        moves, grouped = [np.zeros(1, np.int32)], []
        for _, group in groupby(sorted(np.flatnonzero(self.counts > 1).tolist(), key=key), key):
            grouped.append(views := list(group))
            for action in range(counts[views[0]]):
                bounds = (self.first_moves[view : view + 2] for view in views)
                moves += [
                    np.arange(a + action, b, counts[views[0]], dtype=np.int32) for a, b in bounds
                ]
        by_sequence: Any = np.concatenate(moves)
        sequences: Any = np.zeros(self.first_moves[-1], np.int32)
        sequences[by_sequence] = np.arange(len(by_sequence), dtype=np.int32)
        for view in sorted(np.flatnonzero(self.counts == 1).tolist(), key=self.depths.__getitem__):
            sequences[run(self.first_moves, view)] = sequences[parents[run(self.first_sets, view)]]

        blocks: list[Block] = []
        for views in grouped:
            before = sequences[np.concatenate([parents[run(self.first_sets, v)] for v in views])]
            first = blocks[-1].span.stop if blocks else 1
            blocks.append(
                Block(first, counts[views[0]], heights[views[0]], before.astype(np.int64))
            )
        return Treeplex(tuple(blocks), by_sequence, sequences)

    @cached_property
    def _arrivals(self) -> tuple[Ints, Ints]:
        """The edges in the order of their nodes, and each one's first node."""
        firsts = self.first_nodes[self.targets] + self.starts
        return (order := np.argsort(firsts)), firsts[order]

    def tensors(self, sets: Ints) -> Any:
        """Return some information sets' tensors, by adding up the changes along their paths."""
        views, (order, firsts) = np.searchsorted(self.first_sets, sets, "right") - 1, self._arrivals
        nodes = self.first_nodes[views] + sets - self.first_sets[views]
        found = np.zeros((len(sets), self.roots.shape[1]), np.int8)
        while (live := np.flatnonzero(nodes >= len(self.roots))).size:
            places = np.searchsorted(firsts, nodes[live], "right") - 1
            found[live if len(live) < len(nodes) else slice(None)] += self.changes[order[places]]
            nodes[live] += self.first_nodes[self.sources[order[places]]] - firsts[places]
        return found + self.roots[nodes]

    @cached_property
    def _by_change(self) -> dict[tuple[int, bytes], int]:
        pairs = zip(self.sources.tolist(), self.changes, strict=True)
        return {(source, change.tobytes()): edge for edge, (source, change) in enumerate(pairs)}

    def locate(self, state: Any, player: int) -> tuple[int, int]:
        """Return the player's view at an OpenSpiel state, and the node's place among its nodes.

        Raises `LookupError` if the graph has no such path.
        """
        replay, moves = state.get_game().new_initial_state(), iter(state.history())
        while replay.is_chance_node():
            replay.apply_action(next(moves))
        before, view = tensor_of(replay, player), 0
        place = int(np.flatnonzero((self.roots == before).all(axis=1))[0])
        for action in moves:
            replay.apply_action(action)
            if (change := (now := tensor_of(replay, player)) - before).any():
                edge = self._by_change[view, change.tobytes()]
                before, view, place = now, int(self.targets[edge]), place + int(self.starts[edge])
        return view, place


def tensor_of(state: Any, player: int) -> Any:
    """Return an information-state tensor, which in these games has only zeros and ones."""
    return np.array(state.information_state_tensor(player), np.int8)


@dataclass(frozen=True, eq=False)
class TensorKeys(TextList):
    """The keys of a player's information sets, which are built from their tensors."""

    views: Views

    def __len__(self) -> int:
        return int(self.views.first_sets[-1])

    def some(self, start: int, stop: int) -> list[str]:
        tensors = self.tensors(np.arange(start, min(stop, len(self))))
        return [spelled((at, 1) for at in np.flatnonzero(row).tolist()) for row in tensors]

    def tensors(self, sets: Ints) -> Any:
        return self.views.tensors(sets)

    @property
    def data(self) -> Any:
        """The characters that the keys are made of."""
        return np.frombuffer(b" 0123456789", np.uint8)
