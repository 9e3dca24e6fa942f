"""Record a part of a game tree in compact arrays."""

from array import array
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from efg_normcert.support.arrays import Floats, Ints
from efg_normcert.support.errors import InputError, quoted


def imperfect_recall(player: int, state: str) -> InputError:
    return InputError(
        f"the game has imperfect recall: player {player + 1} reaches information set "
        f"{quoted(state, 160)} after different moves of their own; use a perfect-recall variant"
    )


def differing_actions(player: int, state: str) -> InputError:
    return InputError(
        f"player {player + 1} has different legal actions within information set "
        f"{quoted(state, 160)}; give such states different information-state strings"
    )


@dataclass(frozen=True)
class ChunkInfosets:
    """The information sets of one player in one chunk, with moves numbered for the chunk."""

    states: list[str]
    parents: Ints
    counts: Ints
    actions: Ints  # from move 1 on
    name_ids: Ints  # from move 1 on
    names: list[str]


@dataclass(frozen=True)
class Chunk:
    """Some subtrees, with the paths from the root to them."""

    infosets: tuple[ChunkInfosets, ...]
    last_moves: NDArray[np.int32]  # [leaves, players]
    chances: Floats  # [leaves]
    payoffs: Floats  # [leaves, players]
    nodes: int
    depth: int


class InfosetRecorder:
    def __init__(self, player: int) -> None:
        self._player = player
        self._known: dict[str, tuple[int, int, list[int]]] = {}
        self._actions: list[int] = []
        self._names: list[str] = []

    def enter(self, state: str, parent: int, actions: list[int], name: Callable[[int], str]) -> int:
        """Note a visit to an information set, and return the number of its first move."""
        known = self._known.get(state)
        if known is None:
            if not actions:
                raise InputError(
                    f"player {self._player + 1} has no legal action at {quoted(state, 160)}, which "
                    "is not terminal; check the game's parameters"
                )
            first = len(self._actions) + 1
            self._known[state] = first, parent, actions
            self._actions += actions
            self._names += map(name, actions)
            return first
        if known[1] != parent:
            raise imperfect_recall(self._player, state)
        if known[2] != actions:
            raise differing_actions(self._player, state)
        return known[0]

    def finish(self) -> ChunkInfosets:
        entries = self._known.values()
        ids = {name: index for index, name in enumerate(dict.fromkeys(self._names))}
        return ChunkInfosets(
            states=list(self._known),
            parents=np.array([entry[1] for entry in entries], np.int64),
            counts=np.array([len(entry[2]) for entry in entries], np.int64),
            actions=np.array(self._actions, np.int64),
            name_ids=np.fromiter(map(ids.__getitem__, self._names), np.int64),
            names=list(ids),
        )


class ChunkRecorder:
    """What a reader or a tree walk fills in."""

    def __init__(self) -> None:
        self.infosets = InfosetRecorder(0), InfosetRecorder(1)
        # Five numbers a leaf: both players' last moves, the chance probability, both payoffs.
        self.leaves = array("d")

    def finish(self, nodes: int, depth: int) -> Chunk:
        leaves = np.frombuffer(self.leaves).reshape(-1, 5)
        leaves = leaves[leaves[:, 2] > 0]
        infosets = tuple(recorder.finish() for recorder in self.infosets)
        moves = leaves[:, :2].astype(np.int32)
        return Chunk(infosets, moves, leaves[:, 2].copy(), leaves[:, 3:].copy(), nodes, depth)
