"""Compiled games on disk, in the user's cache folder."""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

import pyspiel
from scipy import sparse

from efg_normcert.games.game import Game, PayoffScale, Player
from efg_normcert.games.infosets import Infosets, Texts
from efg_normcert.games.payoffs.bilinear import matrices_of
from efg_normcert.games.payoffs.joint import JointPayoffs
from efg_normcert.games.payoffs.protocol import Payoffs, Terms
from efg_normcert.games.payoffs.sparse import SparsePayoffs
from efg_normcert.games.reading import Reading
from efg_normcert.games.terminals import Leaves
from efg_normcert.sources.options import PYTHON
from efg_normcert.support.archives import (
    Arrays,
    DamagedArchiveError,
    prefixed,
    read_archive,
    section,
    write_archive,
)
from efg_normcert.support.errors import InputError, warn
from efg_normcert.support.files import PARTIAL_SUFFIX, writing

# Raise this whenever the compiler's output or the order of a treeplex's sequences changes.
FORMAT_VERSION = 5
_PREFIX = "game-"


def folder() -> Path:
    import platformdirs

    return Path(os.environ.get("EFG_NORMCERT_CACHE") or platformdirs.user_cache_dir("efg-normcert"))


def walkers_folder() -> Path:
    """Return the folder of the native walker's builds, which users never share."""
    return folder() / f"walkers-{getattr(os, 'geteuid', int)()}"


def key(parameters: dict[str, Any], findings: str) -> str:
    """Name a game in the cache.

    `findings` stands for what the probes saw, and for how the game is to be read.
    """
    facts = [parameters, pyspiel.__version__, FORMAT_VERSION, findings]
    text = json.dumps(facts, sort_keys=True, default=repr)
    return hashlib.sha256(text.encode()).hexdigest()


def entries() -> list[Path]:
    patterns = (f"{_PREFIX}*.npz", f".{_PREFIX}*{PARTIAL_SUFFIX}")
    return sorted(path for pattern in patterns for path in folder().glob(pattern))


def clear() -> None:
    patterns = ("*.so", "*.json", f"*{PARTIAL_SUFFIX}")
    for path in [*entries(), *(path for each in patterns for path in walkers_folder().glob(each))]:
        with writing(path):
            path.unlink(missing_ok=True)


def arrays_of(game: Game) -> tuple[dict[str, Any], Arrays]:
    """All that a walk finds: what fits JSON, and the arrays."""
    arrays: Arrays = {}
    matrices: dict[str, Any] = {}
    if isinstance(game.payoffs, JointPayoffs):
        matrices |= {f"payoffs{player}": each for player, each in enumerate(game.payoffs.matrices)}
        arrays |= {f"tuples{player}": each for player, each in enumerate(game.payoffs.tuples)}
    else:
        matrices["payoffs"] = matrices_of(game.payoffs)[0]
    if isinstance(game.terminals, Leaves):
        arrays |= prefixed("leaves", vars(game.terminals))
    else:
        matrices["terminals"] = game.terminals
    for index, tail in enumerate(game.tails or ()):
        arrays |= prefixed(f"tail{index}", tail._asdict())
    for name, matrix in matrices.items():
        parts = {"data": matrix.data, "indices": matrix.indices, "indptr": matrix.indptr}
        arrays |= prefixed(name, parts)
    for index, player in enumerate(game.players):
        for field in fields(Infosets):
            name, value = f"player{index}.{field.name}", getattr(player.infosets, field.name)
            arrays |= prefixed(name, vars(value)) if isinstance(value, Texts) else {name: value}
    description = {
        "name": game.name,
        "scale": astuple(game.scale),
        "reading": astuple(game.reading),
        "nodes": game.nodes,
        "depth": game.depth,
        "shapes": {name: matrix.shape for name, matrix in matrices.items()},
    }
    return description, arrays


def store(key: str, game: Game) -> None:
    description, arrays = arrays_of(game)
    store_arrays(key, description | {"walker": game.walker}, arrays)


def store_arrays(key: str, description: dict[str, Any], arrays: Arrays) -> None:
    description = description | {"format_version": FORMAT_VERSION, "key": key}
    try:
        with writing(folder()):
            folder().mkdir(parents=True, exist_ok=True)
        write_archive(_path(key), description, arrays)
    except InputError as error:
        warn(f"the game was not cached in {folder()}: {error.__cause__}")


def fetch(key: str) -> Game | None:
    """The cached game, or None if it is missing or damaged."""
    with suppress(OSError, DamagedArchiveError, KeyError, TypeError):
        return _game(*fetch_arrays(key))
    return None


def fetch_arrays(key: str, lazily: bool = False) -> tuple[dict[str, Any], Arrays]:
    """Return what `store_arrays` was given, or raise as `read_archive` does."""
    description, arrays = read_archive(_path(key), lazily)
    if description["key"] != key:
        raise DamagedArchiveError("it is another game")
    return description, arrays


def _path(key: str) -> Path:
    return folder() / f"{_PREFIX}{key}.npz"


def _game(description: dict[str, Any], arrays: Arrays) -> Game:
    def matrix(name: str) -> Any:
        parts = section(name, arrays)
        shape = tuple(description["shapes"][name])
        return sparse.csr_array((parts["data"], parts["indices"], parts["indptr"]), shape=shape)

    def player(index: int) -> Player:
        own = section(f"player{index}", arrays)
        names = [field.name for field in fields(Infosets)]
        values: list[Any] = [own[n] if n in own else Texts(**section(n, own)) for n in names]
        return Player.of(Infosets(*values))

    lowest, highest, total, *pairs = description["scale"]
    leaves = section("leaves", arrays)
    players = range(len(leaves["moves"]) if leaves else 2)
    payoffs: Payoffs
    if "payoffs" in description["shapes"]:
        payoffs = SparsePayoffs(matrix("payoffs"))
    else:
        matrices = tuple(matrix(f"payoffs{index}") for index in players)
        payoffs = JointPayoffs(matrices, tuple(arrays[f"tuples{index}"] for index in players))
    tails = [section(f"tail{index}", arrays) for index in players]
    return Game(
        name=description["name"],
        players=tuple(map(player, players)),
        payoffs=payoffs,
        scale=PayoffScale(lowest, highest, total, *(tuple(map(tuple, each)) for each in pairs)),
        nodes=description["nodes"],
        depth=description["depth"],
        terminals=Leaves(**leaves) if leaves else matrix("terminals"),
        reading=Reading(*description["reading"]),
        walker=description.get("walker", PYTHON),
        tails=tuple(Terms(**each) for each in tails) if tails[0] else None,
    )
