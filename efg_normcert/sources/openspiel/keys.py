"""Turn to a game's tensors where its strings lack perfect recall."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from efg_normcert.games.game import Game
from efg_normcert.games.reading import STRINGS, TENSORS, Reading
from efg_normcert.sources.openspiel.opening import open_game
from efg_normcert.sources.options import LoadOptions, NoRoomError
from efg_normcert.sources.trees.chunks import InfosetError
from efg_normcert.support.errors import InputError, warn

Compile = Callable[[Any, LoadOptions, bool], Game]


def by_sound_keys(compile_game: Compile, source: Any, options: LoadOptions, progress: bool) -> Game:
    """Compile a game as the options say, or by its tensors if only those are sound."""
    by_tensors = replace(options, keys=TENSORS, recall=False)
    try:
        game = compile_game(source, options, progress)
    except InfosetError as forgetful:
        if options.keys is not None or options.recall:
            raise
        try:
            game = compile_game(source, by_tensors, progress)
        except NoRoomError:
            raise
        except InputError:
            raise forgetful from None
        warn(
            "the game's information-state strings lack perfect recall, and its tensors have it; "
            "so the tensors tell its information sets apart, as with --keys tensors"
        )
    if options.keys is None and replace(game.reading, pruned=False) == Reading(STRINGS, True):
        with suppress(InputError):
            open_game(source, by_tensors)
            warn(
                "--recall adds to this game's strings, and its tensors seem to have perfect recall "
                "as they are; learning agents see those, which may be another game, so to solve "
                "theirs use --keys tensors alone"
            )
    return game
