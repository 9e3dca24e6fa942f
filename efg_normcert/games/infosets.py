"""One player's information sets as the game names them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise

import numpy as np
from numpy.typing import NDArray

from efg_normcert.support.arrays import Floats, Ints, groups, offsets, ranges

_BATCH = 4096


class TextList:
    """A list of strings that are made only when they are asked for, a batch at a time."""

    def __len__(self) -> int:
        raise NotImplementedError

    def some(self, start: int, stop: int) -> list[str]:
        raise NotImplementedError

    @property
    def is_ascii(self) -> bool:
        return True

    def __getitem__(self, index: int) -> str:
        return self.some(index, index + 1)[0]

    def __iter__(self) -> Iterator[str]:
        for start in range(0, len(self), _BATCH):
            yield from self.some(start, start + _BATCH)


@dataclass(frozen=True, eq=False)
class Texts(TextList):
    """Many strings in two arrays, which take far less room than a list."""

    data: NDArray[np.uint8]
    bounds: Ints

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Texts":
        data, lengths, rest = bytearray(), [np.zeros(0, np.int64)], iter(texts)
        while batch := list(islice(rest, _BATCH)):
            whole = "".join(batch)
            data += whole.encode(errors="surrogatepass")
            sized = batch if whole.isascii() else (t.encode(errors="surrogatepass") for t in batch)
            lengths.append(np.fromiter(map(len, sized), np.int64, len(batch)))
        return cls(np.frombuffer(data, np.uint8), offsets(np.concatenate(lengths)))

    def __len__(self) -> int:
        return len(self.bounds) - 1

    @property
    def is_ascii(self) -> bool:
        return bool(self.data.max(initial=0) < 128)

    def some(self, start: int, stop: int) -> list[str]:
        bounds = self.bounds[start : stop + 1]
        data = self.data[bounds[0] : bounds[-1]].tobytes()
        cuts = pairwise((bounds - bounds[0]).tolist())
        if data.isascii():  # then a byte is a character, and slicing is quicker than decoding
            text = data.decode()
            return [text[left:right] for left, right in cuts]
        return [data[left:right].decode(errors="surrogatepass") for left, right in cuts]


@dataclass(frozen=True, eq=False)
class Infosets:
    """Information sets in the order a depth-first walk meets them.

    Their actions are numbered consecutively as *moves*. Move 0 stands for "no move yet", and
    information set `i` owns the moves `starts[i]` to `starts[i + 1]`. Policies are arrays over
    moves; the engines work on the sequences of a `Treeplex`.
    """

    states: Texts
    parents: Ints  # for each information set, the player's previous move
    starts: Ints
    actions: Ints  # for each move, the game's action id
    name_ids: Ints  # for each move, an index into `names`
    names: Texts

    @classmethod
    def single(cls, state: str, names: list[str]) -> "Infosets":
        ids = np.concatenate([[0], np.arange(len(names))])
        starts = offsets(np.array([len(names)]), 1)
        return cls(Texts.of([state]), np.zeros(1, np.int64), starts, ids, ids, Texts.of(names))

    def __len__(self) -> int:
        return len(self.parents)

    @property
    def moves(self) -> int:
        return int(self.starts[-1])

    @cached_property
    def counts(self) -> Ints:
        return np.diff(self.starts)

    @cached_property
    def owners(self) -> Ints:
        """For each move, its information set; -1 for move 0."""
        return np.concatenate([[-1], np.repeat(np.arange(len(self)), self.counts)])

    @cached_property
    def generations(self) -> list[Ints]:
        """The information sets with 0, 1, 2, ... of the player's own moves before them."""
        above = self.owners[self.parents]
        depths = (above >= 0).astype(np.int64)
        # Pointer doubling: log(depth) rounds, however deep the game.
        while (live := np.flatnonzero(above >= 0)).size:
            depths[live] += depths[above[live]]
            above[live] = above[above[live]]
        return groups(depths)

    def moves_of(self, infosets: Ints) -> Ints:
        return ranges(self.starts[infosets], self.counts[infosets])

    def path_products(self, factors: Floats) -> Floats:
        """For each move, the product of the factors of the moves that lead to it, and its own."""
        products = factors.copy()
        for infosets in self.generations:
            before = np.repeat(products[self.parents[infosets]], self.counts[infosets])
            products[self.moves_of(infosets)] *= before
        return products
