"""Games that pygambit holds or reads. It writes them as `.efg` or `.nfg` text for our readers."""

import io
import re
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from efg_normcert.games.game import Game
from efg_normcert.sources.gambit.reader import read_gambit_text
from efg_normcert.sources.matrix import Matrix, check_matrix_size, tables_from
from efg_normcert.sources.options import MAX_TEXT_BYTES, LoadOptions
from efg_normcert.support.children import ChildLostError, in_child
from efg_normcert.support.errors import InputError, quoted, within
from efg_normcert.support.files import read_text

_OLDEST = 16, 7


def _require_version() -> None:
    import pygambit

    version = str(getattr(pygambit, "__version__", "0"))
    if tuple(map(int, re.findall(r"\d+", version)[:2])) < _OLDEST:
        raise InputError(
            f"this needs pygambit {_OLDEST[0]}.{_OLDEST[1]} or later, and not {quoted(version)}; "
            "run pip install --upgrade pygambit, or export the game from Gambit as .efg or .nfg"
        )


def read_object(game: Any, options: LoadOptions) -> Game | Matrix:
    _require_version()
    read = partial(
        read_gambit_text, _text_of(game, options), game.title or "a pygambit game", options
    )
    return (
        replace(found, written=partial(tables_from, read))
        if isinstance(found := read(), Matrix)
        else found
    )


def read_through_pygambit(path: Path, name: str, options: LoadOptions) -> Game | Matrix:
    """Read a `.gbt`, `.agg` or `.bagg` file, in a child process, since a damaged one may crash."""
    suffix = path.suffix.lower()
    if find_spec("pygambit") is None:
        raise InputError(
            f"{quoted(path)} is read through pygambit, which is not installed; run pip install "
            "pygambit, or export the game from Gambit as .efg or .nfg"
        )
    text = read_text(path, options.encoding, MAX_TEXT_BYTES)
    with within(path):
        try:
            text = in_child(partial(_converted, text, suffix[1:], options))
        except ChildLostError:
            raise InputError("pygambit crashed on it; correct the file") from None
        return read_gambit_text(text, name, options)


def _converted(text: str, kind: str, options: LoadOptions) -> str:
    import pygambit

    _require_version()
    try:
        game = getattr(pygambit, f"read_{kind}")(io.StringIO(text))
    except Exception as error:  # its parsers raise many kinds
        raise InputError(f"pygambit cannot read it: {quoted(error)}; correct the file") from None
    return _text_of(game, options)


def _text_of(game: Any, options: LoadOptions) -> str:
    with suppress(Exception):  # it is no tree
        return str(game.to_efg())
    # An action-graph game is far smaller than its table. Before version 17 a player has the list.
    strategies = getattr(game, "get_strategies", lambda player: player.strategies)
    shape = [len(strategies(player)) for player in game.players]
    check_matrix_size(shape, options, len(shape))
    return str(game.to_nfg())
