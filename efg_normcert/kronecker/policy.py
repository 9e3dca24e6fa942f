"""A policy of a game too large to walk: probabilities by move, with no key stored."""

import os
from pathlib import Path
from typing import IO, Any

import numpy as np

from efg_normcert.kronecker.game import KroneckerGame
from efg_normcert.policy.cursor import Cursor
from efg_normcert.policy.nodes import OpenSpielNodes
from efg_normcert.policy.policy import Policy
from efg_normcert.policy.to_openspiel import AskedPolicy
from efg_normcert.policy.tree_cursor import TreeCursor
from efg_normcert.sources.openspiel.keyed_game import KeyedState
from efg_normcert.support.archives import DamagedArchiveError, read_archive, save_arrays
from efg_normcert.support.errors import InputError, quoted
from efg_normcert.support.files import reading, require_readable_version

FORMAT_VERSION, KIND = 1, "policy by move"


class CompactPolicy(Policy):
    """Finds a state's probabilities by following its history through the player's views."""

    game: KroneckerGame
    file_name, is_binary = "policy.npz", True

    def action_probabilities(self, state: Any, player_id: int | None = None) -> dict[int, float]:
        state = state.original if isinstance(state, KeyedState) else state
        player = state.current_player() if player_id is None else player_id
        if player not in (0, 1):
            raise InputError("no player moves at this state; use a decision")
        moves = self.game.moves_at(state, player)
        actions = self.game.players[player].infosets.actions[moves].tolist()
        return dict(zip(actions, self.probabilities[player][moves].tolist(), strict=True))

    def cursor(self) -> Cursor:
        return TreeCursor(_Nodes(self.game, self.probabilities))

    def to_openspiel(self) -> Any:
        """Return a policy that OpenSpiel's Python code can ask about any state. It is no table."""
        return AskedPolicy(self)

    def write(self, file: IO[Any]) -> None:
        description = {"format_version": FORMAT_VERSION, "kind": KIND, "game": self.game.name}
        arrays = {f"player{player}": own for player, own in enumerate(self.probabilities)}
        save_arrays(file, description | {"of": self.game.fingerprint}, arrays, compress=True)


class _Nodes(OpenSpielNodes):
    game: KroneckerGame
    budget = 600  # since each node replays its history

    def infoset_at(self, state: Any, player: int) -> int:
        starts = self.game.players[player].infosets.starts
        return int(np.searchsorted(starts, self.game.moves_at(state, player).start))


def is_policy_file(source: Any) -> bool:
    is_path = isinstance(source, str | os.PathLike)
    return is_path and (os.path.isdir(source) or Path(source).suffix == ".npz")


def read_compact_policy(game: KroneckerGame, source: Any) -> CompactPolicy:
    path = Path(source, CompactPolicy.file_name) if os.path.isdir(source) else Path(source)
    try:
        with reading(path):
            description, arrays = read_archive(path)
        is_ours = description["kind"] == KIND
        if is_ours:
            require_readable_version(path, description["format_version"], FORMAT_VERSION)
        if not is_ours or description["of"] != game.fingerprint:
            raise InputError(
                f"{quoted(path)} is a policy of {quoted(description['game'])}; give that game"
            )
        shares = [arrays[f"player{player}"] for player in (0, 1)]
        for own, player in zip(shares, game.players, strict=True):
            is_sound = (
                own.shape == (player.infosets.moves,) and own.dtype == float and own.min() >= 0
            )
            if not (
                is_sound
                and np.abs(np.add.reduceat(own, player.infosets.starts[:-1]) - 1).max() < 1e-9
            ):
                raise DamagedArchiveError("these are no probabilities")
    except (DamagedArchiveError, KeyError, TypeError) as error:
        raise InputError(f"{quoted(path)} is damaged; give the policy file of a solve") from error
    return CompactPolicy(game, shares)
