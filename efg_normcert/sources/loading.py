"""Tell what kind of game a user gave, and pass it to its reader."""

import os
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyspiel

from efg_normcert.games.game import Game
from efg_normcert.games.holdem.game import SpotGame
from efg_normcert.sources.holdem.files import read_spot
from efg_normcert.sources.holdem.spot import Spot, compile_spot
from efg_normcert.sources.matrix import (
    Matrix,
    check_matrix_size,
    compile_matrix,
    from_array,
    read_npy,
)
from efg_normcert.sources.openspiel.compiler import compile_openspiel
from efg_normcert.sources.options import WORKBOOKS, LoadOptions
from efg_normcert.sources.sizes import check_file_size
from efg_normcert.support.errors import InputError, quoted

_TABLES = (".csv", ".tsv", ".txt", ".md", *WORKBOOKS)
_GAMBIT = (".efg", ".nfg")
_SUFFIXES = (*_TABLES, ".npy", *_GAMBIT, ".toml")
_ENDGAME = re.compile(rb"\W*(```\w*\s+)?-(round|board|pot|reach)\s", re.I)


def file_of(source: Any) -> Path | None:
    """The path that a game source names, if it is a file."""
    if isinstance(source, os.PathLike) or (
        isinstance(source, str) and source.lower().endswith(_SUFFIXES)
    ):
        return Path(os.path.expanduser(source))
    return None


def is_table(source: Any) -> bool:
    path = file_of(source)
    return path is not None and path.suffix.lower() in _TABLES and not is_spot(source)


def is_spot(source: Any) -> bool:
    path = file_of(source)
    if path is None:
        return isinstance(source, Spot | SpotGame)
    if path.suffix.lower() == ".txt" and os.path.isfile(path):  # a pipe can be read only once
        with suppress(OSError), path.open("rb") as file:
            return bool(_ENDGAME.match(file.read(1024).replace(b"\0", b"")))
    return path.suffix.lower() == ".toml"


def load_game(
    source: Any, options: LoadOptions | None = None, *, progress: bool = False, **keywords: Any
) -> Game:
    """Compile a game string, a `pyspiel.Game`, a game file, a `Spot` or a 2-D array.

    A compiled game is returned as it is, so it can be solved and evaluated many times. Each
    field of `LoadOptions` is also a keyword.
    """
    options = (options or LoadOptions()).updated(keywords)
    if isinstance(source, Game):
        options.warn_of_unused(["recall"] * source.recall, "a game that is compiled already")
        return source
    game = replace(_compiled(source, options, progress), recall=bool(options.recall))
    options.warn_of_unused(*_options_of(source))
    return game


def _options_of(source: Any) -> tuple[tuple[str, ...], str]:
    """Return the options that a source's reader heeds, and the source's kind in words."""
    path = file_of(source)
    suffix = path.suffix.lower() if path else ""
    text = ("encoding",) if path and suffix not in (*WORKBOOKS, ".npy") else ()
    if is_spot(source):
        return (*text, "isomorphism"), "a hold'em spot"
    if suffix in _TABLES:
        own = ("sheet",) if suffix in WORKBOOKS else ("delimiter",)
        kind = "a workbook" if suffix in WORKBOOKS else "a table in a text file"
        return (*text, *own, "decimal", "labels", "skip_rows", "summaries", "payoffs"), kind
    if suffix in _GAMBIT:
        return (*text, *("recall",) * (suffix == ".efg")), f"a Gambit {suffix} file"
    if path is None and isinstance(source, str | pyspiel.Game):
        return ("recall", "keys", "walker", "scheduler"), "an OpenSpiel game"
    return (), "an array"


def _compiled(source: Any, options: LoadOptions, progress: bool) -> Game:
    if file_of(source) is None and isinstance(source, str | pyspiel.Game):
        if isinstance(source, str) and "(" not in source and {".", os.sep} & set(source):
            raise _unknown_kind(source)
        return compile_openspiel(source, options, progress)
    content = _read(source, options)
    if isinstance(content, Game):
        return content
    rows, columns = content.payoffs.shape
    name = os.fspath(source) if file_of(source) else f"{rows}x{columns} matrix"
    check_matrix_size((rows, columns), options)
    return compile_matrix(name, content)


def load_matrix(source: Any, options: LoadOptions | None = None) -> Matrix:
    """The payoff matrix of a two-player constant-sum game in a file or an array."""
    content = None
    if file_of(source) or not isinstance(source, str):
        content = _read(source, options or LoadOptions())
    if isinstance(content, Matrix) and content.second is None:
        return content
    if isinstance(content, Matrix) or (content is not None and not content.is_duel):
        kind = "2-player general-sum" if isinstance(content, Matrix) else content.kind
        raise InputError(
            f"{quoted(source)} is a {kind} game, and this needs a two-player zero-sum or "
            "constant-sum matrix; give one, or use solve"
        )
    raise InputError(
        f"{quoted(source)} is no matrix game; give a table, a workbook, a .npy or an .nfg file"
    )


def _read(source: Any, options: LoadOptions) -> Game | Matrix:
    path = file_of(source)
    if isinstance(source, Spot):
        return compile_spot(source, None, options)
    if path is None:
        check_matrix_size(getattr(source, "shape", ()), options)  # before it is copied
        return from_array(source)
    suffix = path.suffix.lower()
    if suffix not in _SUFFIXES:
        raise _unknown_kind(path)
    if options.sheet is not None and suffix not in WORKBOOKS:
        raise InputError(f"{quoted(path)} is no workbook, and has no sheets; leave out --sheet")
    if is_spot(path):
        return read_spot(path, os.fspath(source), options)
    check_file_size(path, options)
    if suffix == ".npy":
        return read_npy(path)
    if suffix in _TABLES:
        from efg_normcert.sources.tables.reader import read_table

        return read_table(path, options)
    from efg_normcert.sources.gambit.reader import read_gambit

    return read_gambit(path, os.fspath(source), options)


def _unknown_kind(path: object) -> InputError:
    return InputError(
        f"{quoted(path)} is not a kind of file that can be read; "
        f"save the game as one of {', '.join(_SUFFIXES)}"
    )
