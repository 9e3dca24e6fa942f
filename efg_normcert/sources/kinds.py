"""The kinds of source that give a game in sequence form, and what loading asks of any kind."""

import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyspiel

from efg_normcert.games.game import Game
from efg_normcert.sources.arrays import from_arrays, from_nested, has_array_for_each
from efg_normcert.sources.matrix import Matrix, check_matrix_size, from_array, read_npy
from efg_normcert.sources.openspiel.compiler import compile_openspiel
from efg_normcert.sources.options import WORKBOOKS, LoadOptions
from efg_normcert.sources.sizes import check_file_size

TABLE_OPTIONS = ("decimal", "labels", "skip_rows", "summaries", "payoffs")


@dataclass(frozen=True)
class SourceKind:
    """One kind of thing that a user may give as a game."""

    name: str  # in words, for messages
    read: Callable[[Any, LoadOptions, bool], Game | Matrix]  # the last is whether to show progress
    suffixes: tuple[str, ...] = ()  # of its files
    claims: Callable[[Any], bool] = lambda _source: False  # a source, whatever its suffix says
    options: tuple[str, ...] = ()  # those of `LoadOptions` that it heeds, beside the limits
    defaults: Mapping[str, Any] = field(default_factory=dict)  # of the settings
    predicts_memory: bool = False  # whether it loads without taking the memory of a solve
    has_texts: bool = False  # whether its file writes numbers out, and does not hold floats


def path_of(source: Any) -> Path:
    return Path(os.path.expanduser(source))


def _file(read: Callable[[Path, str, LoadOptions], Game | Matrix]) -> Any:
    def checked(source: Any, options: LoadOptions, _progress: bool) -> Game | Matrix:
        check_file_size(path_of(source), options)
        return read(path_of(source), os.fspath(source), options)

    return checked


@_file
def _table(path: Path, name: str, options: LoadOptions) -> Game | Matrix:
    from efg_normcert.sources.tables.reader import read_table

    return read_table(path, name, options)


@_file
def _gambit(path: Path, name: str, options: LoadOptions) -> Game | Matrix:
    from efg_normcert.sources.gambit.reader import read_gambit

    return read_gambit(path, name, options)


@_file
def _through_pygambit(path: Path, name: str, options: LoadOptions) -> Game | Matrix:
    from efg_normcert.sources.gambit.objects import read_through_pygambit

    return read_through_pygambit(path, name, options)


def _pygambit(source: Any, options: LoadOptions, _progress: bool) -> Game | Matrix:
    from efg_normcert.sources.gambit.objects import read_object

    return read_object(source, options)


def _is_game_of(library: str) -> Callable[[Any], bool]:
    """Recognise a library's `Game` without importing it. Whoever has one has done that."""
    return lambda source: isinstance(source, getattr(sys.modules.get(library), "Game", ()))


def _array(source: Any, options: LoadOptions, _progress: bool) -> Matrix:
    check_matrix_size(getattr(source, "shape", ()), options)  # before it is copied
    return from_array(source)


_TEXT_OPTIONS = ("encoding", "delimiter", *TABLE_OPTIONS)
TEXT_TABLE = SourceKind(
    "a table", _table, (".csv", ".tsv", ".txt", ".md"), options=_TEXT_OPTIONS, has_texts=True
)
WORKBOOK = SourceKind("a workbook", _table, WORKBOOKS, options=("sheet", *TABLE_OPTIONS))
NPY = SourceKind("an array", _file(lambda path, *_: read_npy(path)), (".npy",))
EFG = SourceKind("a Gambit tree", _gambit, (".efg",), options=("encoding", "recall"))
NFG = SourceKind("a Gambit table", _gambit, (".nfg",), options=("encoding",), has_texts=True)
GAMBIT_FILE = SourceKind(
    "a Gambit file",
    _through_pygambit,
    (".gbt", ".agg", ".bagg"),
    options=("encoding", "recall"),
    has_texts=True,
)
PYGAMBIT = SourceKind(
    "a pygambit game", _pygambit, claims=_is_game_of("pygambit"), options=("recall",)
)
NASHPY = SourceKind(
    "a Nashpy game",
    lambda source, options, _: from_arrays(source.payoff_matrices, options),
    claims=_is_game_of("nashpy"),
)
ARRAYS = SourceKind(
    "arrays",
    lambda source, options, _: from_nested(source, options),
    claims=has_array_for_each,
    options=("payoffs",),
)
OPENSPIEL = SourceKind(
    "an OpenSpiel game", compile_openspiel, options=("recall", "keys", "walker", "scheduler")
)
ARRAY = SourceKind("an array", _array)


def is_openspiel(source: Any) -> bool:
    """Say whether a source that names no file is a game string or an OpenSpiel game."""
    return isinstance(source, str | pyspiel.Game)
