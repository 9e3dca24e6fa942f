"""Join the chunks of a game tree, in depth-first order, into a compiled game."""

from array import array
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from efg_normcert.games.game import Game, Player
from efg_normcert.games.infosets import Infosets, Texts
from efg_normcert.games.payoffs.joint import JointPayoffs
from efg_normcert.games.payoffs.protocol import Payoffs
from efg_normcert.games.payoffs.sparse import SparsePayoffs
from efg_normcert.games.reading import Reading
from efg_normcert.games.tails import tails_of
from efg_normcert.games.terminals import Leaves
from efg_normcert.sources.constant_sum import PayoffSurvey
from efg_normcert.sources.trees.chunks import (
    Chunk,
    ChunkInfosets,
    differing_actions,
    imperfect_recall,
)
from efg_normcert.support.arrays import Floats, Ints, offsets, ranges

# Peak use from the walk to the end of a solve; see docs/reference/limits.md.
_BYTES_PER_LEAF, _BYTES_PER_LEAF_AND_PLAYER = (
    80,
    70,
)  # in a two-player constant-sum game, and in any other game
_BYTES_PER_INFOSET = 200
_BYTES_PER_MOVE = 200
_PART = 1 << 16  # of the leaves, at a time


def bytes_needed(leaves: float, infosets: float, moves: float, players: int | None = None) -> float:
    """Predict a game's memory.

    `players` is given unless the game is a two-player constant-sum game.
    """
    per_leaf = _BYTES_PER_LEAF if players is None else _BYTES_PER_LEAF_AND_PLAYER * (players + 1)
    return leaves * per_leaf + infosets * _BYTES_PER_INFOSET + moves * _BYTES_PER_MOVE


def _view(column: "array[int]") -> Ints:
    return np.frombuffer(column, np.int64)


class Index(Protocol):
    """Numbers distinct texts in the order in which they come."""

    def numbers(self, texts: list[str] | Texts) -> Ints: ...

    def finish(self) -> Texts:
        """All of them, in that order. The index may not be used again."""


class PythonIndex:
    def __init__(self) -> None:
        self._known: dict[str, int] = {}

    def numbers(self, texts: list[str] | Texts) -> Ints:
        known = self._known
        return np.array([known.setdefault(text, len(known)) for text in texts], np.int64)

    def finish(self) -> Texts:
        texts = Texts.of(self._known)
        self._known.clear()
        return texts


def _lengths(texts: list[str] | Texts) -> Ints:
    if isinstance(texts, Texts):
        return np.diff(texts.bounds)
    return np.fromiter(map(len, texts), np.int64, len(texts))


class _InfosetMerger:
    def __init__(self, player: int, index: Index) -> None:
        self._player, self._index = player, index
        self._names = PythonIndex()
        self._parents, self._starts = array("q"), array("q", [1])
        self._actions, self._name_ids = array("q", [0]), array("q", [0])
        self.bytes = 0

    def add(self, part: ChunkInfosets, numbers: "array[int]") -> None:
        """Take in a chunk's information sets, and append the game's number for each move."""
        ids, name_ids = self._index.numbers(part.states), self._names.numbers(part.names)
        new = ids >= len(self._parents)
        new_moves = np.repeat(new, part.counts)
        self._starts.frombytes(offsets(part.counts[new], self._starts[-1])[1:].tobytes())
        self._actions.frombytes(part.actions[new_moves].tobytes())
        self._name_ids.frombytes(name_ids[part.name_ids[new_moves]].tobytes())
        starts = _view(self._starts)[ids]
        wrong = _view(self._starts)[ids + 1] - starts != part.counts
        if wrong.any():
            raise differing_actions(self._player, part.states[wrong.argmax()])
        numbers.frombytes(
            self._matched(ranges(starts, part.counts), part).astype(np.int32).tobytes()
        )
        parents = np.frombuffer(numbers, np.int32)[part.parents].astype(np.int64)
        self._parents.frombytes(parents[new].tobytes())
        wrong = _view(self._parents)[ids] != parents
        if wrong.any():
            raise imperfect_recall(self._player, part.states[wrong.argmax()])

        text = 2 * _lengths(part.states)[new].sum()
        self.bytes += int(bytes_needed(0, new.sum(), new_moves.sum()) + text)

    def _matched(self, moves: Ints, part: ChunkInfosets) -> Ints:
        """The moves in the chunk's order, which may list a set's actions another way."""
        known = _view(self._actions)[moves]
        if (known == part.actions).all():
            return moves
        owners = np.repeat(np.arange(len(part.counts)), part.counts)
        ours, theirs = np.lexsort((known, owners)), np.lexsort((part.actions, owners))
        wrong = known[ours] != part.actions[theirs]
        if wrong.any():
            raise differing_actions(self._player, part.states[owners[wrong.argmax()]])
        matched = np.empty_like(moves)
        matched[theirs] = moves[ours]
        return matched

    @property
    def moves(self) -> int:
        return self._starts[-1] - 1

    def finish(self) -> Infosets:
        states = self._index.finish()
        columns = map(_view, (self._parents, self._starts, self._actions, self._name_ids))
        parents, starts, actions, name_ids = columns
        return Infosets(states, parents, starts, actions, name_ids, self._names.finish())


class Assembler:
    """Joins chunks into a game, which is the same however the tree was cut."""

    def __init__(
        self, reading: Reading, players: int = 2, index: Callable[[], Index] = PythonIndex
    ) -> None:
        self._reading = reading
        self._mergers = [_InfosetMerger(player, index()) for player in range(players)]
        self._survey = PayoffSurvey(players)
        self._last_moves = [array("i") for _ in range(players)]
        self._chances, self._payoffs = array("d"), array("d")  # the payoffs are the first player's
        self._others: list[_OtherPayoffs] = []
        # For each series of chunks and each player, the game's number for each of their moves.
        self._series: dict[str | None, list[array[int]]] = {}
        self.nodes = self.depth = self.chance_edges = 0

    @property
    def bytes(self) -> int:
        """The memory that what has been added so far will need."""
        players = len(self._mergers)
        is_two_player_constant_sum = players == 2 and (
            not self._chances or self._survey.is_constant_sum
        )
        leaves = bytes_needed(
            len(self._chances), 0, 0, None if is_two_player_constant_sum else players
        )
        return int(leaves) + sum(merger.bytes for merger in self._mergers)

    @property
    def merges(self) -> bool:
        """Whether some information set of the whole tree holds more than one node."""
        return self.nodes - 1 - self.chance_edges > sum(merger.moves for merger in self._mergers)

    def add(self, chunk: Chunk) -> None:
        if not chunk.continues:
            self._series[chunk.series] = [array("i", [0]) for _ in self._mergers]
        for player, numbers in enumerate(self._series[chunk.series]):
            self._mergers[player].add(chunk.infosets[player], numbers)
            last = np.frombuffer(numbers, np.int32)[chunk.last_moves[:, player]]
            self._last_moves[player].frombytes(last.tobytes())
        self._survey.add(chunk.payoffs)
        self._chances.frombytes(chunk.chances.tobytes())
        self._payoffs.frombytes(chunk.payoffs[:, 0].tobytes())
        self._others.append(_OtherPayoffs(chunk.payoffs))
        self.nodes += chunk.nodes
        self.chance_edges += chunk.chance_edges
        self.depth = max(self.depth, chunk.depth)

    def finish(self, name: str) -> Game:
        self._series.clear()
        players = tuple(Player.of(merger.finish()) for merger in self._mergers)
        scale = self._survey.scale()
        moves = [np.frombuffer(column, np.int32) for column in self._last_moves]
        chances, counts = np.frombuffer(self._chances), [each.infosets.moves for each in players]
        weighted = [np.frombuffer(self._payoffs)]
        if scale.others:
            firsts = np.split(weighted[0], np.cumsum([part.leaves for part in self._others])[:-1])
            weighted += list(np.hstack(list(map(_OtherPayoffs.given, self._others, firsts))))
        self._others.clear()
        for own, offset in zip(weighted, scale.offsets, strict=True):
            own -= offset
            own *= chances
        two = len(players) == 2
        tails = tails_of([each.infosets for each in players], moves, weighted)
        terminals = _summed(chances, moves, counts) if two else Leaves(np.array(moves), chances)
        if two:  # the leaves are most of the memory
            del chances
            self._chances = array("d")
        # From here on they are sequences.
        for player, last in zip(players, moves, strict=True):
            for part in np.split(last, range(_PART, len(last), _PART)):
                part[:] = player.treeplex.sequences[part]
        sizes = [player.treeplex.size for player in players]
        payoffs: Payoffs
        if two and scale.total is not None:
            payoffs = SparsePayoffs(_summed(weighted[0], moves, sizes))
        else:
            payoffs = JointPayoffs.of(sizes, moves, weighted)
        size = self.nodes, self.depth
        return Game(
            name, players, payoffs, scale, *size, terminals, reading=self._reading, tails=tails
        )


class _OtherPayoffs:
    """A chunk's payoffs but the first player's. They take no room if they follow from those."""

    def __init__(self, payoffs: Floats) -> None:
        self.leaves, self._total = len(payoffs), payoffs[:1].sum()
        follow = payoffs.shape[1] == 2 and (payoffs[:, 1] == self._total - payoffs[:, 0]).all()
        self._kept = None if follow else payoffs[:, 1:].T.copy()

    def given(self, first: Floats) -> Floats:
        """Return the payoffs as `[other players, leaves]`."""
        return self._total - first[None] if self._kept is None else self._kept


def _summed(values: Any, places: list[Any], shape: list[int]) -> Any:
    matrix = sparse.csr_array((values, tuple(places)), shape=tuple(shape))
    matrix.eliminate_zeros()
    return matrix
