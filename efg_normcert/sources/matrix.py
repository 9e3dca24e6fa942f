"""Payoff tables as a one-shot game: one information set for each player."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from efg_normcert.games.game import Game, PayoffScale, Player
from efg_normcert.games.infosets import Infosets
from efg_normcert.games.payoffs.dense import DensePayoffs
from efg_normcert.games.payoffs.joint import JointPayoffs
from efg_normcert.games.payoffs.protocol import Payoffs
from efg_normcert.games.treeplex import SHARED_UP_TO
from efg_normcert.sources.constant_sum import octaves_of, scale_of, sizes_of
from efg_normcert.sources.options import LoadOptions, check_memory
from efg_normcert.sources.trees.assembly import bytes_needed
from efg_normcert.support.arrays import Floats
from efg_normcert.support.errors import InputError, quoted
from efg_normcert.support.files import reading
from efg_normcert.support.machine import SURELY_FREE

# Peak use from reading to the end of a solve; see docs/reference/limits.md.
_BYTES_PER_PAYOFF, _BYTES_PER_ACTION = 56, 300


@dataclass(frozen=True)
class Matrix:
    """The row player's payoffs. The column player gets `second`, or else `total` less these."""

    payoffs: Floats
    row_labels: list[str] | None = None
    column_labels: list[str] | None = None
    total: float = 0.0
    second: Floats | None = None
    title: str = ""
    names: tuple[str, ...] = ()  # of the players
    pairs: Floats | None = None  # that it was made of, if its cells had both players' payoffs
    written: Callable[[], Any] | None = None  # as in `Game`

    @classmethod
    def of_pairs(cls, pairs: Floats, *labels: list[str] | None) -> "Matrix":
        """Make a matrix of `[rows, columns, players]` payoffs, and both sides' labels."""
        total, (rows, columns) = scale_of(pairs).total, labels
        second = pairs[..., 1].copy() if total is None else None
        return cls(pairs[..., 0].copy(), rows, columns, total or 0.0, second, pairs=pairs)


def tables_from(read: Callable[[], Any]) -> Any:
    """Read a matrix, and return its payoffs as they were given, for one player or for both."""
    if not isinstance(matrix := read(), Matrix):
        return np.zeros((1, 0, 0))
    return matrix.payoffs[None] if matrix.pairs is None else np.moveaxis(matrix.pairs, -1, 0)


def beyond_floats(arrays: Sequence[Any]) -> Callable[[], Any] | None:
    """Return the `written` of arrays whose numbers float64 may not hold, and else None."""
    given = [np.asarray(own) for own in arrays]
    are_long = (own.dtype.kind in "iu" and max(-int(own.min()), own.max()) > 2**53 for own in given)
    if any(own.dtype == object for own in given) or any(are_long):
        return partial(np.asarray, np.array([own.astype(object) for own in given]))
    return None


def from_array(source: Any) -> Matrix:
    remedy = "give a 2-D array of the row player's payoffs, or a tuple of one for each player"
    if np.ma.is_masked(source):
        raise InputError("the matrix has masked entries; fill them in")
    try:
        array = np.asarray(source.toarray() if hasattr(source, "toarray") else source)
        if array.dtype.kind not in "biufO":
            raise TypeError
        payoffs = array.astype(np.float64)
    except (ValueError, TypeError, OverflowError):
        raise InputError(f"the game is no table of real numbers in equal rows; {remedy}") from None
    if payoffs.ndim != 2 or not payoffs.size:
        raise InputError(f"the game is an array of shape {payoffs.shape}; {remedy}")
    if not np.isfinite(payoffs).all():
        row, column = np.argwhere(~np.isfinite(payoffs))[0]
        raise InputError(
            f"row {row + 1}, column {column + 1} of the matrix is {payoffs[row, column]}; "
            "give a finite number"
        )
    written = None if array.dtype == float else beyond_floats([array])
    if hasattr(source, "columns") and hasattr(source, "index"):  # a data frame
        rows, columns = (list(map(str, own)) for own in (source.index, source.columns))
        return Matrix(payoffs, rows, columns, written=written)
    return Matrix(payoffs, written=written)


def npy_array(path: Path) -> Any:
    """The file's array, of which only the header has been read."""
    with reading(path):
        path.open("rb").close()
    try:
        # Mapping never unpickles, and never allocates what a damaged header claims.
        return np.lib.format.open_memmap(path, mode="r")
    except Exception:  # NumPy's header parser raises many kinds
        raise InputError(
            f"{quoted(path)} is no .npy file of plain numbers (pickled objects are never "
            "loaded); save it with numpy.save(path, numpy.asarray(matrix, float))"
        ) from None


def read_npy(path: Path) -> Matrix:
    return from_array(npy_array(path))


def check_matrix_size(shape: Sequence[int], options: LoadOptions, players: int = 2) -> None:
    entries = math.prod(shape)
    options.check_size(_nodes(shape), 1)
    per_entry = _BYTES_PER_PAYOFF if players == 2 else bytes_needed(1, 0, 0, players)
    needed = entries * per_entry + sum(shape) * _BYTES_PER_ACTION
    if needed > SURELY_FREE or options.max_memory is not None:
        check_memory(needed, options.memory_budget())


def _nodes(shape: Sequence[int]) -> int:
    """Count the nodes of the tree in which the players move in turn."""
    return sum(accumulate(shape, operator.mul, initial=1))


def _player(state: str, labels: list[str] | None, count: int) -> Player:
    if not labels and count <= SHARED_UP_TO:
        return _numbered_player(state, count)
    names = [label or str(index) for index, label in enumerate(labels or [""] * count)]
    return Player.of(Infosets.single(state, names))


@lru_cache
def _numbered_player(state: str, count: int) -> Player:
    return _player(state, [""] * count, count)


def compile_matrix(name: str, matrix: Matrix) -> Game:
    shape = matrix.payoffs.shape
    players = (
        _player("row", matrix.row_labels, shape[0]),
        _player("column", matrix.column_labels, shape[1]),
    )
    tables = [matrix.payoffs] if matrix.second is None else [matrix.payoffs, matrix.second]
    first, *others = ((float(own.min()), float(own.max())) for own in tables)
    sizes = tuple(sizes_of(octaves_of(own)) for own in tables)
    scale = PayoffScale(*first, None if others else matrix.total, tuple(others), sizes)

    def by_sequence(own: Floats, offset: float) -> Floats:
        placed = np.zeros([player.treeplex.size for player in players])
        # The last rows and columns: all but the empty sequence, or just it if there is no choice.
        np.subtract(own, offset, out=placed[-shape[0] :, -shape[1] :])
        return placed

    payoffs: Payoffs
    if matrix.second is None:
        payoffs = DensePayoffs(by_sequence(matrix.payoffs, scale.offset))
    else:
        payoffs = JointPayoffs.of_two(*map(by_sequence, tables, scale.offsets))
    return Game(
        name,
        players,
        payoffs,
        scale,
        _nodes(shape),
        2,
        title=matrix.title,
        names=matrix.names,
        written=matrix.written,
    )


def compile_normal_form(
    name: str, payoffs: Floats, counts: Sequence[int], labels: Sequence[list[str] | None]
) -> Game:
    """Compile `[profiles, players]` payoffs, in which the first's strategy changes fastest."""
    states = (f"player {index}" for index in range(len(counts)))
    players, scale = tuple(map(_player, states, labels, counts)), scale_of(payoffs)
    profiles, sequences = np.arange(len(payoffs)), []
    for player, count in zip(players, counts, strict=True):
        profiles, own = np.divmod(profiles, count)
        sequences.append(player.treeplex.sequences[1 + own].astype(np.int32))
    sizes = [player.treeplex.size for player in players]
    joint = JointPayoffs.of(sizes, sequences, list((payoffs - scale.offsets).T))
    return Game(name, players, joint, scale, _nodes(counts), len(counts))
