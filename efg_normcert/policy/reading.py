"""Check users' policies and locks against a game."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from efg_normcert.games.game import Game
from efg_normcert.games.infosets import Infosets
from efg_normcert.games.locking import lock
from efg_normcert.policy.batched import BatchedPolicy
from efg_normcert.policy.from_openspiel import overrides, table_of
from efg_normcert.policy.from_table import is_policy_table, read_policy_table
from efg_normcert.policy.policy import UNIFORM, Policy
from efg_normcert.policy.rows import row_as_given, row_of
from efg_normcert.policy.writing import EXACT_FILE, FORMAT_VERSION
from efg_normcert.sources.openspiel.keyed_game import tree_of
from efg_normcert.sources.openspiel.views import plainer_names
from efg_normcert.support.arrays import Floats
from efg_normcert.support.errors import InputError, quoted, suggestion
from efg_normcert.support.files import parse_json, read_text, require_readable_version

_SHAPE = 'give {"players": [{state: {action: probability}}, {...}]}'


def read_policy(game: Game, source: Any) -> Policy:
    """A policy that covers the game. `source` may also be a list with one for each player."""
    return Policy(game, _read(game, source, partial=False))


def locked_game(game: Game, source: Any) -> Game:
    """The game with play fixed wherever `source` says something."""
    given = _read(game, source, partial=True)
    if all(np.isnan(shares[1:]).all() for shares in given):
        raise InputError(f"the lock names no information set; {_SHAPE}")
    return lock(game, given)


def shares_as_given(game: Game, source: Any) -> list[Any]:
    """Read a whole policy by move, with each number as it was given: as a text, if from a file."""
    found = []
    for player, own in enumerate(for_each_player(game, source)):
        if isinstance(own, str | os.PathLike) and os.path.isfile(Path(own, EXACT_FILE)):
            own = Path(own, EXACT_FILE)
        if isinstance(own, Policy) and own.fractions is not None:
            own = own.exact_table(player)
        found.append(_for_player(game, _opened(game, own, False, str), player, False, row_as_given))
    return found


def for_each_player(game: Game, source: Any) -> Sequence[Any]:
    count = len(game.players)
    if not isinstance(source, list | tuple):
        return [source] * count
    if len(source) != count:
        raise InputError(
            f"{len(source)} policies were given for {count} players; give one, or one for each"
        )
    return source


def _read(game: Game, source: Any, partial: bool) -> list[Floats]:
    if isinstance(source, list | tuple):
        sources = [_opened(game, each, partial) for each in for_each_player(game, source)]
    else:
        sources = [_opened(game, source, partial)] * len(game.players)
    return [_for_player(game, each, player, partial) for player, each in enumerate(sources)]


class _Saved(dict[str, Any]):
    """The content of a file that this program wrote."""


def _opened(game: Game, source: Any, partial: bool, decimals: Any = None) -> Any:
    if isinstance(source, str) and source == UNIFORM and not partial:
        counts = (player.infosets.counts for player in game.players)
        return Policy(game, [np.append(1.0, 1 / np.repeat(each, each)) for each in counts])
    if isinstance(source, Policy) and source.file_name != Policy.file_name:
        raise _of_another_kind(source)
    if not isinstance(source, str | os.PathLike):
        return source
    path = Path(source)
    if path.suffix == ".npz" or os.path.isfile(path / "policy.npz"):
        raise _of_another_kind(source)
    path = path / Policy.file_name if os.path.isdir(path) else path
    text = read_text(path)
    if is_policy_table(path, text):
        return read_policy_table(game, path, text)
    content = parse_json(path, text, decimals)
    if not isinstance(content, dict) or "players" not in content:
        raise InputError(f"{quoted(path)} is no policy file; {_SHAPE}")
    require_readable_version(path, content.get("format_version", 1), FORMAT_VERSION)
    # In a file that a solve wrote, the keys of a whole row are ids, whatever the labels are.
    return _Saved(content) if {"format_version", "game"} <= content.keys() else content


def _of_another_kind(source: object) -> InputError:
    return InputError(
        f"{quoted(source)} is a hold'em policy, or of a game too large to walk; give the game that "
        "it was solved for"
    )


def _for_player(game: Game, source: Any, player: int, partial: bool, read: Any = row_of) -> Floats:
    infosets, shared = game.players[player].infosets, False
    if isinstance(source, BatchedPolicy):
        return source.probabilities_in(game, player)
    if isinstance(source, Policy) and not overrides(source, Policy, "action_probabilities"):
        if source.game.players[player].infosets is infosets:
            return source.probabilities[player]
        table = source.table(player)
    elif isinstance(source, Mapping) and "players" in source:
        tables = source["players"]
        if not isinstance(tables, Sequence) or len(tables) != len(game.players):
            raise InputError(
                f"the policy does not list the game's {len(game.players)} players; {_SHAPE}"
            )
        table = tables[player] or {}
    else:
        asks, shared = hasattr(source, "action_probabilities"), True
        table = table_of(game, source, player) if asks else {} if source is None else source
    if not isinstance(table, Mapping):
        raise InputError(f"the policy of player {player} is no table of states; {_SHAPE}")
    rows = _by_own_keys(game, table, player, partial, shared)
    return _from_table(infosets, rows, player, isinstance(source, _Saved), read)


def _names(game: Game, player: int) -> Iterator[list[str]]:
    """For each information set, its key and then the game's own names for it."""
    simultaneous = game.openspiel is not None and tree_of(game.openspiel).simultaneous
    for key in game.players[player].infosets.states:
        yield [key, *plainer_names(game.reading, simultaneous, key, player)]


def _by_own_keys(
    game: Game, table: Mapping[str, Any], player: int, partial: bool, shared: bool
) -> dict[str, Any]:
    """The table's row for each key. A `shared` table may hold the other players' states too."""
    rows, missing, unknown = {}, [], set(table)
    for names in _names(game, player):
        unknown.difference_update(names)
        for name in names:
            if name in table:
                rows[names[0]] = table[name]
                break
        else:
            missing.append(names[0])
    if missing and not partial:
        raise InputError(
            f"the policy of player {player} is missing {len(missing):,} information "
            f"state(s): {', '.join(map(quoted, missing[:3]))}{', ...' * (len(missing) > 3)}; "
            "give every state, or check that the policy is for this game"
        )
    for other in range(len(game.players)) if shared and unknown else ():
        unknown.difference_update(chain.from_iterable(_names(game, other)))
    # A whole policy may cover branches that were pruned. In a lock, a typing error must show.
    for state in sorted(unknown if partial or not game.reading.pruned else (), key=str):
        known = game.players[player].infosets.states.some(0, 2000)
        raise InputError(
            f"player {player} has no information state {quoted(state)}"
            f"{suggestion(str(state), known)}; use the states of this game's policy.json"
        )
    return rows


def _from_table(
    infosets: Infosets, table: Mapping[str, Any], player: int, saved: bool, read: Any
) -> Floats:
    shares = [1.0] + [math.nan] * (infosets.moves - 1)
    starts, actions = infosets.starts.tolist(), infosets.actions.tolist()
    all_names, name_ids = list(infosets.names), infosets.name_ids.tolist()
    for state, start, stop in zip(infosets.states, starts, starts[1:], strict=False):
        if state in table:
            names = [all_names[index] for index in name_ids[start:stop]]
            try:
                shares[start:stop] = read(table[state], actions[start:stop], names, saved)
            except InputError as error:
                raise InputError(f"player {player}, state {quoted(state)}: {error.text}") from None
    return np.array(shares, float if read is row_of else object)
