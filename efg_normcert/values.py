"""A policy's action values as arrays, and a policy from arrays."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Unpack

import numpy as np

from efg_normcert.games.game import Game
from efg_normcert.games.infosets import Infosets
from efg_normcert.games.terminals import chances_by_move
from efg_normcert.keywords import LoadKeywords, spelled_out
from efg_normcert.loading import load_game
from efg_normcert.operations import operations_on
from efg_normcert.policy.by_move import plan_by_move, summed_up
from efg_normcert.policy.policy import Policy
from efg_normcert.policy.tensors import action_count
from efg_normcert.sources.options import LoadOptions
from efg_normcert.support.arrays import Bools, Floats
from efg_normcert.support.errors import InputError, quoted, warn
from efg_normcert.support.machine import SURELY_FREE, available_bytes
from efg_normcert.support.validation import as_whole, require_number

_BATCH_NUMBERS = 1 << 22
_ROW_SUM_SLACK = 1e-5  # which float32 can keep to


@dataclass(frozen=True, eq=False, repr=False)
class ActionValues:
    """One player's information sets under a policy, a row for each, as in `Policy.to_arrays`.

    Attributes:
        own_reach: How likely the player's own moves are to lead to each set.
        others_reach: The same for chance and the other players.
    """

    own_reach: Floats
    others_reach: Floats
    _by_move: tuple[Floats, Floats]  # the values and the probabilities, of all the player's moves
    _infosets: Infosets
    _actions: int
    _first: int = 0  # the first row's information set

    def __repr__(self) -> str:
        return f"ActionValues({len(self.own_reach):,} sets, {self._actions} actions)"

    @cached_property
    def states(self) -> list[str]:
        """Each set's key in a policy's table."""
        return self._infosets.states.some(self._first, self._first + len(self.own_reach))

    @cached_property
    def legal(self) -> Bools:
        """Which actions each set has, as `[sets, action ids]`."""
        return self._table(None)

    @cached_property
    def q(self) -> Floats:
        """The expected payoff of each action, given that its set is reached.

        It is 0 for an illegal action, and in a row whose `others_reach` is 0.
        """
        return self._table(self._by_move[0])

    @cached_property
    def probabilities(self) -> Floats:
        """The policy's own probabilities, in the same shape."""
        return self._table(self._by_move[1])

    def batches(self, batch_size: int | None = None) -> Iterator["ActionValues"]:
        """Yield the rows in parts, for a game whose arrays would fill the memory."""
        require_number("batch_size", batch_size, 1, whole=True)
        size = batch_size or max(1, _BATCH_NUMBERS // self._actions)
        for start in range(0, len(self.own_reach), size):
            reaches = self.own_reach[start : start + size], self.others_reach[start : start + size]
            yield ActionValues(
                *reaches, self._by_move, self._infosets, self._actions, self._first + start
            )

    def _table(self, by_move: Floats | None) -> Any:
        shape = len(self.own_reach), self._actions
        if (needed := 8 * shape[0] * shape[1]) > SURELY_FREE and needed > available_bytes():
            raise InputError("these arrays would not fit the memory; take them from `batches`")
        moves, places = _places(self._infosets, self._first, *shape)
        table = np.zeros(shape, bool if by_move is None else float)
        table.reshape(-1)[places] = True if by_move is None else by_move[moves]
        return table


def _places(infosets: Infosets, first: int, rows: int, actions: int) -> tuple[slice, Any]:
    """Return the moves of a run of sets, and the place of each in a flat `[sets, action ids]`."""
    moves = slice(infosets.starts[first], infosets.starts[first + rows])
    starts = np.repeat(actions * np.arange(rows), infosets.counts[first : first + rows])
    return moves, starts + infosets.actions[moves]


@spelled_out
def action_values(
    game: Any,
    policy: Any,
    player: int,
    *,
    options: LoadOptions | None = None,
    **keywords: Unpack[LoadKeywords],
) -> ActionValues:
    """Compute a player's exact action values and reaches, at all their information sets.

    Args:
        game: Anything that `solve` takes, but for a hold'em spot.
        policy: Anything that `evaluate` takes.
        player: Whose they are, counted from 0.
        options: How to read and compile the game.
    """
    loaded = load_game(game, options, **keywords)
    require_number("player", player := as_whole(player), 0, len(loaded.players) - 1, whole=True)
    loaded.infosets_of(player)  # which a spot refuses
    if loaded.locked:
        raise InputError("a locked game has no values behind its lock; give the game without it")
    return values_of(loaded, operations_on(loaded).read_policy(policy).probabilities, player)


def values_of(game: Game, shares: Sequence[Floats], player: int) -> ActionValues:
    """Compute `action_values` from each player's probabilities by move."""
    infosets, operations = game.infosets_of(player), operations_on(game)
    plans = [
        plan_by_move(own.infosets, each) for own, each in zip(game.players, shares, strict=True)
    ]
    values, is_whole = operations.earnings_by_move(player, plans)
    summed_up(infosets, shares[player], values)
    reach = np.ones(1)
    if not game.is_matrix:
        chances = chances_by_move(game.terminals, player, plans)
        reach = summed_up(infosets, shares[player], chances)[infosets.starts[:-1]]

    offset = game.values_from(*[0.0] * len(game.players))[player]
    by_move = np.repeat(reach, infosets.counts)
    values[1:] = np.where(by_move > 0, values[1:] / np.where(by_move > 0, by_move, 1) + offset, 0.0)
    if not is_whole and (is_forced := infosets.counts == 1).any():
        warn("this game keeps no payoffs for its sets with a single action, so their q is NaN")
        values[infosets.starts[:-1][is_forced]] = np.nan
    own = plans[player][infosets.parents]
    return ActionValues(own, reach, (values, shares[player]), infosets, action_count(game, player))


@spelled_out
def policy_from_arrays(
    game: Any,
    arrays: Sequence[Any],
    *,
    options: LoadOptions | None = None,
    **keywords: Unpack[LoadKeywords],
) -> Policy:
    """Make a policy from probabilities in the rows of `action_values`.

    Args:
        game: Anything that `solve` takes, but for a hold'em spot.
        arrays: For each player, an array `[sets, action ids]`, or a list or an iterator of its
            batches. Each row must sum to 1 over its legal actions.
        options: How to read and compile the game.
    """
    loaded = load_game(game, options, **keywords)
    count = len(loaded.players)
    if not isinstance(arrays, list | tuple | np.ndarray) or len(arrays) != count:
        raise InputError(f"the game has {count} players; give a list with an array for each")
    shares = [_by_move(loaded, player, own) for player, own in enumerate(arrays)]
    return operations_on(loaded).read_policy(Policy(loaded, shares))


def _by_move(game: Game, player: int, given: Any) -> Floats:
    infosets, actions = game.infosets_of(player), action_count(game, player)
    shares, done = np.ones(infosets.moves), 0
    wanted = f"give [{len(infosets)}, {actions}], in the rows of action_values"
    for batch in given if _has_batches(given) else [given]:
        try:
            table = np.asarray(batch, float)
        except (TypeError, ValueError):
            raise InputError(f"player {player}'s array is no table of numbers; {wanted}") from None
        if table.shape[1:] != (actions,) or done + len(table) > len(infosets):
            raise InputError(f"player {player}'s array has the shape {list(table.shape)}; {wanted}")
        moves, places = _places(infosets, done, *table.shape)
        own, sets = table.reshape(-1)[places], slice(done, done + len(table))
        totals = np.add.reduceat(own, infosets.starts[sets] - moves.start) if len(own) else own
        is_sound = (np.abs(totals - 1) <= _ROW_SUM_SLACK) & (table.min(axis=1) >= 0)
        is_sound &= table.sum(axis=1) - totals <= _ROW_SUM_SLACK
        if not is_sound.all():
            row = done + int(is_sound.argmin())
            raise InputError(
                f"row {row} of player {player}'s array, for {quoted(infosets.states[row], 60)}, is "
                "no distribution over its legal actions; mask it with `legal`, and make it sum to 1"
            )
        shares[moves], done = own / np.repeat(totals, infosets.counts[sets]), done + len(table)
    if done != len(infosets):
        raise InputError(f"player {player}'s array has {done} rows; {wanted}")
    return shares


def _has_batches(given: Any) -> bool:
    if isinstance(given, list | tuple):
        return bool(given) and getattr(given[0], "ndim", None) == 2
    return isinstance(given, Iterator)
