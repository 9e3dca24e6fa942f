"""A game's normal form, for users."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from efg_normcert.games.game import Game
from efg_normcert.keywords import LoadKeywords, spelled_out
from efg_normcert.listing import tables
from efg_normcert.listing.fractions import written_tables
from efg_normcert.loading import load_game
from efg_normcert.operations import operations_on
from efg_normcert.sources.options import LoadOptions
from efg_normcert.support.arrays import Floats
from efg_normcert.support.errors import InputError
from efg_normcert.support.files import PathLike, replacing
from efg_normcert.support.fractions import fraction_text


@dataclass(frozen=True, eq=False, kw_only=True)
class NormalForm:
    """A game as a table of its pure strategies. Get one from `normal_form`.

    Attributes:
        payoffs: For each player, an array with an axis for each player's strategies.
        strategies: For each player, the names of their strategies.
    """

    payoffs: tuple[Floats, ...] = field(repr=False)
    strategies: tuple[tuple[str, ...], ...]
    _game: Game = field(repr=False)

    def to_nfg(self, path: PathLike) -> None:
        """Write it as a Gambit file. A tree of two players keeps its exact fractions."""
        game, exact = self._game, written_tables(self._game)
        cells = zip(*(own.ravel("F").tolist() for own in exact or self.payoffs), strict=True)
        with replacing(Path(path)) as file:
            title = _string(game.title or game.name)
            print("NFG 1 R", title, _strings(game.player_names), file=file)
            print("{", *map(_strings, self.strategies), "}", '\n""\n', file=file)
            for cell in cells:
                print(*map(fraction_text if exact else _decimal, cell), file=file)


def _decimal(value: float) -> str:
    """Write the digits that a sum's rounding leaves alone."""
    return np.format_float_positional(value + 0.0, 15, fractional=False, trim="-")


def _string(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _strings(texts: Any) -> str:
    return " ".join(["{", *map(_string, texts), "}"])


@spelled_out
def normal_form(
    game: Any,
    *,
    lock: Any = None,
    options: LoadOptions | None = None,
    progress: bool = False,
    **keywords: Unpack[LoadKeywords],
) -> NormalForm:
    """Build the reduced normal form of a small tree, of up to a million cells. A table is its own.

    Args:
        game: Anything that `equilibria` takes.
        lock: A partial policy to hold fixed.
        options: How to read and compile the game. Its fields are also keywords.
        progress: Whether to show progress on standard error.
    """
    loaded = listed_game(load_game(game, options, progress=progress, **keywords), lock)
    tables.require_fit(loaded)
    needed = range(len(loaded.scale.offsets))
    return normal_form_of(loaded, [tables.table_of(loaded, player) for player in needed])


def listed_game(game: Game, lock: Any) -> Game:
    if not game.has_terms:
        raise InputError(f"the equilibria of {game.noun} cannot be listed; find one with solve")
    return game if lock is None else operations_on(game).locked(lock)


def normal_form_of(game: Game, centred: Sequence[Any]) -> NormalForm:
    """Name the strategies, and add the offsets to the tables that `table_of` gives."""
    payoffs: Any = game.values_from(*centred)
    names = (tuple(_names(game, player)) for player in range(len(game.players)))
    return NormalForm(payoffs=payoffs, strategies=tuple(names), _game=game)


def _names(game: Game, player: int) -> Iterator[str]:
    infosets, treeplex = game.infosets_of(player), game.treeplexes[player]
    actions, states = list(infosets.names), list(infosets.states)
    names = {
        sequence: actions[infosets.name_ids[move]]
        + f" at {states[infosets.owners[move]]}" * (len(states) > 1)
        for sequence, move in enumerate(treeplex.moves[1:].tolist(), 1)
    }
    for strategy in tables.strategies_of(treeplex):
        yield "; ".join(map(names.__getitem__, strategy[1:])) or "no choice"
