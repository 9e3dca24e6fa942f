"""Vectors in a whole game's order, whose entries lie on the client and on the workers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from efg_normcert.holdem.payoffs import HandPayoffs
from efg_normcert.support.arrays import chunks_of, offsets

_CLIENT = 0  # among the holders, whom the workers follow


class Layout:
    """Where a vector's entries are. It has *rows*, each over one street's slots.

    A holder's own vector has the same rows, each over the holder's slots. The workers' rows of the
    first street are never used.
    """

    def __init__(
        self, payoffs: HandPayoffs, runs: Sequence[range], player: int, by_action: bool
    ) -> None:
        choices, parts = payoffs.choices[player], payoffs.cards.slots_by_part[:, player]
        counts = [len(node.children) if by_action else 1 for node in choices]
        self._streets = np.repeat(np.array([node.street for node in choices], int), counts)
        held = [parts[:, -1], *(parts[:, own.start : own.stop].sum(axis=1) for own in runs)]
        self._cuts = np.array([offsets(own) for own in np.transpose(held)])  # [streets, holders]
        self._starts = offsets(self._cuts[self._streets, -1])
        # A row starts in a holder's vector after so many rows of each street, of these widths.
        self._before = np.transpose([offsets(self._streets == each) for each in range(len(parts))])
        self._widths = np.array(held)
        self._widths[:, 0] = held[_CLIENT][0]
        self.length = int(self._starts[-1])

    def pieces(self, first: int, stop: int) -> Iterator[tuple[int, slice, slice]]:
        """Yield each run's holder, its place in the holder's vector, and its place from `first`."""
        rows = slice(self._starts.searchsorted(first, "right") - 1, self._starts.searchsorted(stop))
        bounds = self._starts[rows, None] + self._cuts[self._streets[rows]]
        shifts, cut = self._before[rows] @ self._widths.T - bounds[:, :-1], bounds.clip(first, stop)
        for row, holder in np.argwhere(np.diff(cut)).tolist():
            (start, end), shift = cut[row, holder : holder + 2], shifts[row, holder]
            yield holder, slice(start + shift, end + shift), slice(start - first, end - first)


@dataclass(frozen=True, eq=False)
class SpreadVector:
    """A vector that the workers know by its name. A slice of it is fetched when it is asked for."""

    spread: Any  # the `Spread` that it belongs to
    layout: Layout
    name: str
    home: Any  # the client's own vector
    chunk = 1 << 22  # entries, since each call takes some milliseconds

    def __len__(self) -> int:
        return self.layout.length

    @property
    def shape(self) -> tuple[int]:
        return (len(self),)

    @property
    def dtype(self) -> Any:
        return self.home.dtype

    def _runs(self, part: slice) -> list[list[tuple[slice, slice]]]:
        """List each holder's runs of a slice, as `Layout.pieces` gives them."""
        runs: list[list[tuple[slice, slice]]] = [[] for _ in range(1 + len(self.spread.runs))]
        for holder, there, here in self.layout.pieces(*part.indices(len(self))[:2]):
            runs[holder].append((there, here))
        return runs

    def _named(self, runs: list[tuple[slice, slice]]) -> tuple[str, Any]:
        return self.name, np.array([(there.start, there.stop) for there, _ in runs])

    def __getitem__(self, part: slice) -> Any:
        (own, *others), values = self._runs(part), np.empty(len(range(len(self))[part]), self.dtype)
        for there, here in own:
            values[here] = self.home[there]
        answers = self.spread.crew.call_each(
            "read", [self._named(r) if r else None for r in others]
        )
        for runs, answer in zip(filter(None, others), answers, strict=True):
            for _, here in runs:
                values[here], answer = np.split(answer, [here.stop - here.start])
        return values

    def __setitem__(self, part: slice, values: Any) -> None:
        (own, *others), values = self._runs(part), np.asarray(values, self.dtype)
        for there, here in own:
            self.home[there] = values[here]

        def message(runs: list[tuple[slice, slice]]) -> tuple[Any, ...]:
            return *self._named(runs), np.concatenate([values[here] for _, here in runs])

        self.spread.crew.call_each("write", [message(runs) if runs else None for runs in others])

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        whole = np.empty(len(self), dtype or self.dtype)
        for part in chunks_of(self):
            whole[part] = self[part]
        return whole

    def __reduce__(self) -> tuple[Any, ...]:
        return np.asarray, (np.asarray(self),)

    def copy(self) -> Any:
        return np.asarray(self)
