"""Tell what kind of game a user gave, and pass it to its reader."""

import os
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Unpack

from efg_normcert.games.game import Game
from efg_normcert.games.reading import TENSORS
from efg_normcert.holdem.openspiel import acpc
from efg_normcert.holdem.openspiel.loading import (
    BY_PUBLIC_TREE,
    goes_by_public_tree,
    walking_advice,
)
from efg_normcert.holdem.sources.files import SPOT
from efg_normcert.keywords import LoadKeywords, spelled_out
from efg_normcert.operations import operations_on
from efg_normcert.sources import kinds
from efg_normcert.sources.kinds import SourceKind, path_of
from efg_normcert.sources.matrix import Matrix, check_matrix_size, compile_matrix, tables_from
from efg_normcert.sources.openspiel.compiler import compile_openspiel
from efg_normcert.sources.openspiel.keys import by_sound_keys
from efg_normcert.sources.openspiel.registry import is_built_in, load
from efg_normcert.sources.options import LoadOptions, NoRoomError, TooLargeError
from efg_normcert.support.errors import InputError, quoted, within


def _read_definition(source: Any, options: LoadOptions, progress: bool) -> Game:
    """Read an ACPC file as the OpenSpiel game that it defines."""
    spec, text = definition = acpc.read_definition(path_of(source), options.encoding)
    with within(path_of(source)):
        game = kind_of(spec, options).read(spec, options, progress)
    assert isinstance(game, Game)
    definition.warn_of_readings()
    return replace(game, name=os.fspath(source), file=(acpc.SUFFIX, text))


_ACPC = SourceKind(
    "an ACPC game", _read_definition, (acpc.SUFFIX,), options=("encoding", *kinds.OPENSPIEL.options)
)
_KINDS = (
    *(kinds.TEXT_TABLE, kinds.WORKBOOK, kinds.NPY, kinds.EFG, kinds.NFG, kinds.GAMBIT_FILE, SPOT),
    *(_ACPC, BY_PUBLIC_TREE, kinds.PYGAMBIT, kinds.NASHPY, kinds.ARRAYS),
)
_BY_SUFFIX = {suffix: kind for kind in _KINDS for suffix in kind.suffixes}


def file_of(source: Any) -> Path | None:
    """Return the path that a game source names, if it is a file."""
    is_named = isinstance(source, str) and source.lower().endswith(tuple(_BY_SUFFIX))
    return path_of(source) if is_named or isinstance(source, os.PathLike) else None


def kind_of(source: Any, options: LoadOptions | None = None) -> SourceKind:
    """Tell what kind of source a user gave. One of no known kind is refused when it is read."""
    kind, options = _kind_by_form(source), options or LoadOptions()
    if kind is _OPENSPIEL and goes_by_public_tree(source, options):
        return BY_PUBLIC_TREE
    if kind is _ACPC and os.path.isfile(path_of(source)):  # not a pipe, which is read only once
        with suppress(InputError):
            own = kind_of(acpc.read_definition(path_of(source), options.encoding).spec, options)
            return replace(own, read=kind.read, options=("encoding", *own.options))
    return kind


def _kind_by_form(source: Any) -> SourceKind:
    path = file_of(source)
    if claimed := next((kind for kind in _KINDS if kind.claims(path or source)), None):
        return claimed
    if path is not None:
        return _BY_SUFFIX.get(path.suffix.lower(), _UNKNOWN)
    if isinstance(source, str) and "(" not in source and {".", os.sep} & set(source):
        return _UNKNOWN
    return _OPENSPIEL if kinds.is_openspiel(source) else kinds.ARRAY


@spelled_out
def load_game(
    source: Any,
    options: LoadOptions | None = None,
    *,
    progress: bool = False,
    **keywords: Unpack[LoadKeywords],
) -> Game:
    """Compile a game string, a game file, a `Spot`, or a game of OpenSpiel, pygambit or Nashpy.

    A 2-D array is a zero-sum matrix, and a tuple of arrays has one for each player.
    A compiled game is returned as it is, so it can be solved and evaluated many times. Each
    field of `LoadOptions` is also a keyword.
    """
    options = (options or LoadOptions()).updated(keywords)
    if isinstance(source, Game):
        spread = _on_cluster(source, options)
        used = ["recall"] * source.recall + ["scheduler"] * bool(spread)
        options.warn_of_unused(used, "a game that is compiled already")
        return spread or source
    game = _read(source, options, progress)
    if isinstance(game, Matrix):
        rows, columns = game.payoffs.shape
        check_matrix_size((rows, columns), options)
        name = os.fspath(source) if file_of(source) else f"{rows}x{columns} matrix"
        if (path := file_of(source)) and kind_of(source, options).has_texts:
            again = partial(_read_again, path.absolute(), options)
            game = replace(game, written=partial(tables_from, again))
        game = compile_matrix(name, game)
    game = replace(game, recall=game.recall or bool(options.recall))
    return _on_cluster(game, options) or game


def _on_cluster(game: Game, options: LoadOptions) -> Game | None:
    return operations_on(game).on_cluster(options.scheduler) if options.scheduler else None


def load_matrix(source: Any, options: LoadOptions | None = None) -> Matrix:
    """The payoff matrix of a two-player constant-sum game in a file or an array."""
    content = None
    if file_of(source) or not kinds.is_openspiel(source):
        content = _read(source, options or LoadOptions(), False)
    if isinstance(content, Matrix) and content.second is None:
        return content
    if isinstance(content, Matrix) or (
        content is not None and not content.is_two_player_constant_sum
    ):
        kind = "2-player general-sum" if isinstance(content, Matrix) else content.kind
        raise InputError(
            f"{quoted(source)} is a {kind} game, and this needs a two-player zero-sum or "
            "constant-sum matrix; give one, or use solve"
        )
    raise InputError(
        f"{quoted(source)} is no matrix game; give a table, a workbook, a .npy or an .nfg file"
    )


def _read(source: Any, options: LoadOptions, progress: bool) -> Game | Matrix:
    kind, path = kind_of(source, options), file_of(source)
    if path and options.sheet is not None and kind not in (kinds.WORKBOOK, _UNKNOWN):
        raise InputError(f"{quoted(path)} is no workbook, and has no sheets; leave out --sheet")
    content = kind.read(source, options, progress)
    options.warn_of_unused([name for name in kind.options if path or name != "encoding"], kind.name)
    return content


def _read_again(path: Path, options: LoadOptions) -> Game | Matrix:
    if not path.is_file():
        raise InputError(f"--exact reads {quoted(path)} again, and cannot; give a plain file")
    return _read(path, options, False)


def _walked_or_merged(source: Any, options: LoadOptions, progress: bool) -> Game:
    """Walk an OpenSpiel game, or merge its histories if it has too many for the usual limit."""
    try:
        return compile_openspiel(source, options, progress)
    except TooLargeError:
        if options.max_nodes < LoadOptions.max_nodes or options.recall:
            raise
        from efg_normcert.kronecker import compiler  # which imports Numba

        game = load(source) if isinstance(source, str) else source
        is_covered = options.keys in (None, TENSORS) and is_built_in(game, str(source))
        if not (is_covered and compiler.covers(game)):
            raise
    return compiler.compile_kronecker(game, str(source), options, progress)


def _read_openspiel(source: Any, options: LoadOptions, progress: bool) -> Game:
    try:
        return by_sound_keys(_walked_or_merged, source, options, progress)
    except (TooLargeError, NoRoomError) as error:
        raise type(error)(error.text + walking_advice(source, options)) from None


def _refuse(source: Any, *_: object) -> Game:
    raise InputError(
        f"{quoted(source)} is not a kind of file that can be read; "
        f"save the game as one of {', '.join(_BY_SUFFIX)}"
    )


_UNKNOWN = SourceKind("a file", _refuse)
_OPENSPIEL = replace(kinds.OPENSPIEL, read=_read_openspiel)
