"""A strategy for every player."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import IO, Any, ClassVar, NamedTuple

import numpy as np

from efg_normcert.games.game import Game
from efg_normcert.policy import writing
from efg_normcert.policy.cursor import Cursor
from efg_normcert.policy.excerpt import most_reached
from efg_normcert.policy.nodes import nodes_of
from efg_normcert.policy.tensors import batches, own_game
from efg_normcert.policy.tree_cursor import TreeCursor
from efg_normcert.sources.openspiel.keyed_game import key_at, uniform_at
from efg_normcert.support.arrays import Floats
from efg_normcert.support.errors import InputError, quoted
from efg_normcert.support.files import PathLike, replacing
from efg_normcert.support.fractions import fraction_text
from efg_normcert.support.machine import available_bytes
from efg_normcert.support.validation import require_number

UNIFORM = "uniform"  # in place of a file's name
Table = dict[str, dict[int, float]]


class PolicyArrays(NamedTuple):
    """One player's policy as a network's data, with a row for each information set."""

    tensors: Any  # float32 [states, size]
    legal: Any  # boolean [states, actions]
    probabilities: Floats  # [states, actions]


class Policy:
    """Action probabilities at every information set. Solves and evaluations return these."""

    file_name: ClassVar[str] = "policy.json"  # in a run folder
    is_binary: ClassVar[bool] = False
    target: float | None = None  # the NashConv that it was solved to, if that is known
    is_symmetrised = False  # whether it stands for a `BatchedPolicy` that is
    fractions: tuple[Any, ...] | None = (
        None  # the same as `probabilities`, if they are known exactly
    )

    def __init__(self, game: Game, probabilities: Sequence[Floats]) -> None:
        self.game = game
        self.probabilities = tuple(probabilities)  # for each player, by move

    @classmethod
    def of_fractions(cls, game: Game, fractions: Sequence[Any]) -> "Policy":
        """Make a policy of each player's array of fractions by move."""
        policy = cls(game, [own.astype(float) for own in fractions])
        policy.fractions = tuple(fractions)
        return policy

    def __repr__(self) -> str:
        return f"Policy({self.game!r})"

    def table(self, player: int) -> Table:
        """Return `{information state: {action id: probability}}` for a player, counted from 0."""
        return dict(self._rows(player, self.probabilities))

    def exact_table(self, player: int) -> dict[str, dict[int, Fraction]]:
        """Return what `table` does in fractions, for a policy that `exact=True` has found."""
        if self.fractions is None:
            raise InputError("this policy is known only in floats; solve with --exact")
        return dict(self._rows(player, self.fractions))

    def exact_content(self) -> dict[str, Any]:
        """Return the content of a policy file whose probabilities are texts such as `"1/3"`."""
        tables = (self.exact_table(player).items() for player in range(len(self.probabilities)))
        players = [
            {state: {at: fraction_text(own) for at, own in row.items()} for state, row in table}
            for table in tables
        ]
        return {
            "format_version": writing.FORMAT_VERSION,
            "game": self.game.name,
            "players": players,
        }

    def action_probabilities(self, state: Any, player_id: int | None = None) -> dict[int, float]:
        """Return the probabilities at an OpenSpiel state. A simultaneous one needs `player_id`."""
        tables = self._tables
        player = state.current_player() if player_id is None else player_id
        if player not in range(len(self.probabilities)):
            raise InputError("no single player moves at this state; name one with player_id")
        key = key_at(self.game.reading, state, player)
        if key in tables[player]:
            return dict(tables[player][key])
        if self.game.reading.pruned:
            return uniform_at(state, player_id)
        raise InputError(f"the policy has no state {quoted(key)}; use a state of its own game")

    def at(self, line: Any = "", player: str | int | None = None) -> Any:
        """Return the `Decision` after a line of play in a hold'em spot.

        Args:
            line: Actions and cards, as in `"check, bet 60, call, 7h"`. The empty line is the start.
            player: `oop` or `ip`. The default is whoever is to act.
        """
        raise InputError("only a hold'em spot has lines of play; read this policy's table or CSV")

    def cursor(self) -> Cursor:
        """Return the start of the game, from which to walk it under this policy."""
        nodes = nodes_of(self.game, self.probabilities)
        nodes.fractions = self.fractions
        return TreeCursor(nodes)

    def save(self, path: PathLike) -> None:
        """Write the policy in the format of a run folder's policy file."""
        self.require_suffix(path)
        with replacing(Path(path), self.is_binary) as file:
            self.write(file)

    def require_suffix(self, path: PathLike) -> None:
        """Refuse a file name that promises another format than `save` writes."""
        own, suffix = Path(self.file_name).suffix, Path(path).suffix.lower()
        promises_text = self.is_binary and suffix == ".txt"
        if promises_text or suffix in {".json", ".npz", ".csv"} - {own}:
            raise InputError(
                f"{quoted(path)} would not hold {suffix}, since this policy is saved as {own}; "
                f"end the name in {own}, or export a table as CSV"
            )

    def excerpt(self, threads: int | None = None) -> dict[str, Any]:
        """Return the part of the policy that a dashboard shows."""
        return most_reached(self.game, self.probabilities)

    def decision_to_show(self, line: str | None, is_exported: bool) -> Any:
        """Return the decision that `evaluate` shows and exports, or None for the whole policy."""
        return None if line is None else self.at(line)

    def write(self, file: IO[Any]) -> None:
        """Write what `save` does to an open file."""
        writing.write_policy(file, self.game, self.probabilities)

    def to_csv(self, path: PathLike) -> None:
        """Write a row for each action. For a spot, write a row for each hand after `line`."""
        writing.write_policy_csv(Path(path), self.game, self.probabilities)

    def batches(self, player: int, batch_size: int | None = None) -> Iterator[PolicyArrays]:
        """Yield what `to_arrays` returns in parts, for tensors that would fill the memory."""
        own_game(self.game)
        require_number("player", player, 0, len(self.game.players) - 1, whole=True)
        require_number("batch_size", batch_size, 1, whole=True)
        sets = np.arange(len(self.game.infosets_of(player)))
        for batch in batches(self.game, player, sets, batch_size):
            shares = np.zeros(batch.legal.shape)
            shares[batch.places] = self.probabilities[player][batch.moves]
            yield PolicyArrays(batch.tensors, batch.legal, shares)

    def to_arrays(self, player: int) -> PolicyArrays:
        """Return a player's tensors, legal actions and probabilities, to train a network on."""
        game, count, done = own_game(self.game), self._count_of_rows(player), 0
        size, actions = game.information_state_tensor_size(), game.num_distinct_actions()
        if count * (4 * size + 9 * actions) > available_bytes():
            raise InputError("these arrays would not fit the memory; take them from `batches`")
        shape = count, actions
        found = PolicyArrays(
            np.empty((count, size), np.float32), np.empty(shape, bool), np.empty(shape)
        )
        for batch in self.batches(player):
            for whole, part in zip(found, batch, strict=True):
                whole[done : done + len(part)] = part
            done += len(batch.legal)
        return found

    def to_openspiel(self) -> Any:
        """Return a `TabularPolicy` that OpenSpiel's Python and C++ algorithms both accept.

        It is for `game.openspiel`, and also answers at the states of the game as it was given.
        """
        from efg_normcert.policy.to_openspiel import tabular_policy

        return tabular_policy(self.game, self._tables)

    def _count_of_rows(self, player: int) -> int:
        return len(self.game.infosets_of(player))

    @cached_property
    def _tables(self) -> list[Table]:
        return [self.table(player) for player in range(len(self.probabilities))]

    def _rows(self, player: int, by_move: Sequence[Any]) -> Iterator[tuple[str, dict[int, Any]]]:
        infosets = self.game.infosets_of(player)
        starts, actions = infosets.starts.tolist(), infosets.actions.tolist()
        shares = by_move[player].tolist()
        for state, start, stop in zip(infosets.states, starts, starts[1:], strict=False):
            yield state, dict(zip(actions[start:stop], shares[start:stop], strict=True))
