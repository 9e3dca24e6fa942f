"""Load a stored run's game again, as the release that stored it read the source."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from efg_normcert.games.game import Game
from efg_normcert.games.reading import STRINGS
from efg_normcert.loading import file_of, kind_of, load_game
from efg_normcert.runs.checkpoint import Origin
from efg_normcert.sources.options import DECIMALS, LABELS, LoadOptions
from efg_normcert.support.errors import InputError, quoted, warn

Loaded = tuple[Game, LoadOptions]
_OWN_FORMATS = (".toml", ".game")  # any other file that a checkpoint keeps is a Gambit tree


def reloaded(
    source: Any, origin: Origin, given: dict[str, Any], load: Callable[[Any, LoadOptions], Game]
) -> Loaded:
    """Load a source, with the options that give the run's game if any do."""
    options = LoadOptions(**origin.options).updated(given)
    if "keys" not in origin.options and "keys" in kind_of(source, options).options:
        # The first release knew only a game's own strings.
        options = options.updated({"keys": options.keys or STRINGS})
    try:
        game = load(source, options)
    except InputError:
        if found := _as_read_before(source, options, origin, given):
            return found
        raise
    if game.fingerprint == origin.fingerprint:
        return game, options
    return _as_read_before(source, options, origin, given) or (game, options)


def from_copy(origin: Origin, given: dict[str, Any], progress: bool) -> Game:
    """Load the copy of the game's file that a checkpoint keeps."""
    assert origin.file is not None
    suffix, text = origin.file
    options = LoadOptions(**origin.options).updated(given | {"encoding": "utf-8"})
    with TemporaryDirectory() as scratch:
        path = Path(scratch, "game" + (suffix if suffix in _OWN_FORMATS else ".efg"))
        path.write_text(text, "utf-8")
        return load_game(path, options, progress=progress)


def _as_read_before(
    source: Any, options: LoadOptions, origin: Origin, given: dict[str, Any]
) -> Loaded | None:
    # Earlier releases asked fewer questions about a table, and read a few otherwise. The
    # fingerprint shows which answers they took for granted.
    heeded = kind_of(source, options).options
    for answers in _earlier_answers(options) if "payoffs" in heeded else ():
        answered = options.updated({name: own for name, own in answers.items() if name in heeded})
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            if (game := load_game(source, answered)).fingerprint == origin.fingerprint:
                return game, answered
    # They also built other trees from other programs' files, whose translation the run has kept.
    path = file_of(source)
    if path and origin.file and origin.file[0] == ".toml" != path.suffix.lower():
        warn(f"{quoted(path)} no longer gives this run's tree; the run keeps its own")
        return from_copy(origin, given, False), options
    return None


def _earlier_answers(options: LoadOptions) -> Iterator[dict[str, Any]]:
    for labels in (options.labels, *reversed(LABELS)):
        for mark in dict.fromkeys((options.decimal, *DECIMALS)):
            for summaries in dict.fromkeys(("keep", options.summaries)):
                answers = {"summaries": summaries, "payoffs": options.payoffs or "single"}
                yield {"labels": labels, "decimal": mark} | answers
