"""Record a part of a game tree in compact arrays."""

from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from efg_normcert.games.infosets import Texts
from efg_normcert.games.reading import recalled_key
from efg_normcert.support.arrays import Floats, Ints
from efg_normcert.support.errors import InputError, quoted


class InfosetError(InputError):
    """States that cannot form one information set were given one name."""


def imperfect_recall(player: int, state: str) -> InfosetError:
    return InfosetError(
        f"the game has imperfect recall: player {player} reaches information set "
        f"{quoted(state, 160)} after different moves of their own; add --recall to solve the game "
        "in which each player remembers their own past"
    )


def differing_actions(player: int, state: str) -> InfosetError:
    return InfosetError(
        f"player {player} has different legal actions within information set "
        f"{quoted(state, 160)}; give such states different information-state strings, or add "
        "--recall to tell them apart by the player's own past and legal actions"
    )


@dataclass(frozen=True)
class ChunkInfosets:
    """The information sets of one player in one chunk, with moves numbered for the chunk."""

    states: list[str] | Texts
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
    chance_edges: int
    saw_dead_branch: bool = False
    # A chunk that `continues` its series lists only the information sets that are new to it, and
    # numbers their moves on from those of the series' earlier chunks.
    series: str | None = None
    continues: bool = False


class InfosetRecorder:
    def __init__(self, player: int, recalled: bool, max_names: int | None) -> None:
        self._player, self._recalled, self._max_names = player, recalled, max_names
        self._known: dict[str, tuple[range, int, list[int]]] = {}
        self._actions: list[int] = []
        self._names: list[str] = []
        self._owners: list[str] = []  # with recall, the key of each move's information set

    def enter(
        self, state: str, parent: int, actions: list[int], name: Callable[[int], str]
    ) -> Sequence[int]:
        """Note a visit to an information set, and return the move for each action."""
        if self._recalled:
            last = (self._owners[parent - 1], self._actions[parent - 1]) if parent else None
            state = recalled_key(self._player, state, actions, last)
        known = self._known.get(state)
        if known is None:
            return self._add(state, parent, actions, name)
        moves, known_parent, known_actions = known
        if known_parent != parent:
            raise imperfect_recall(self._player, state)
        if known_actions == actions:
            return moves
        if sorted(known_actions) != sorted(actions):
            raise differing_actions(self._player, state)
        by_action = dict(zip(known_actions, moves, strict=True))
        return [by_action[action] for action in actions]

    def _add(
        self, state: str, parent: int, actions: list[int], name: Callable[[int], str]
    ) -> range:
        if not actions or len(set(actions)) < len(actions):
            fault = "the same legal action twice" if actions else "no legal action"
            raise InputError(
                f"player {self._player} has {fault} at {quoted(state, 160)}, which is not "
                "terminal; check the game's legal actions or its parameters"
            )
        first = len(self._actions) + 1
        moves = range(first, first + len(actions))
        self._known[state] = moves, parent, actions
        self._actions += actions
        self._names += map(name, actions[: self._max_names])
        if self._recalled:
            self._owners += [state] * len(actions)
        return moves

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

    def __init__(
        self, recalled: bool = False, max_names: int | None = None, players: int = 2
    ) -> None:
        """A sample may keep to `max_names` of each set's action names, which are slow to get."""
        self.infosets = tuple(
            InfosetRecorder(player, recalled, max_names) for player in range(players)
        )
        self.chance_edges = 0
        # For each leaf: the players' last moves, the chance probability, the players' payoffs.
        self.leaves = array("d")

    def finish(self, nodes: int, depth: int) -> Chunk:
        players = len(self.infosets)
        leaves = np.frombuffer(self.leaves).reshape(-1, 2 * players + 1)
        leaves = leaves[leaves[:, players] > 0]
        infosets = tuple(recorder.finish() for recorder in self.infosets)
        moves = leaves[:, :players].astype(np.int32)
        chances, payoffs = leaves[:, players].copy(), leaves[:, players + 1 :].copy()
        return Chunk(infosets, moves, chances, payoffs, nodes, depth, self.chance_edges)
