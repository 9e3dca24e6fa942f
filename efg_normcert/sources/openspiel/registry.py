"""Load an OpenSpiel game, and refuse the kinds that cannot be solved."""

import importlib
import os
import pkgutil
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import pyspiel

from efg_normcert.sources.openspiel.failures import quiet_openspiel
from efg_normcert.support.errors import InputError, quoted, suggestion

_NAMES_A_FILE = re.compile("file|path")
Parameters = dict[str, Any]
POKER = "universal_poker"


def load(spec: str) -> Any:
    """The `pyspiel.Game` that a game string names."""
    with quiet_openspiel(f"load {quoted(spec)}"):
        nested = _nested_games(spec)
        for name in [game["name"] for game in nested if "name" in game] or [spec]:
            _require_registered(name)
        try:
            return pyspiel.load_game(spec)
        except Exception:
            for game in nested:
                _require_files(game)
            raise


def _nested_games(spec: str) -> list[Parameters]:
    def below(parameters: Parameters) -> Iterator[Parameters]:
        yield parameters
        for value in parameters.values():
            if isinstance(value, dict):
                yield from below(value)

    return list(below(pyspiel.game_parameters_from_string(spec)))


def _require_registered(name: str) -> None:
    if name not in pyspiel.registered_names():
        # OpenSpiel's Python games register themselves on import; some need further packages.
        with suppress(ImportError):
            package = importlib.import_module("open_spiel.python.games")
            for module in pkgutil.iter_modules(package.__path__):
                if name == f"python_{module.name}":
                    importlib.import_module(f"{package.__name__}.{module.name}")
    known = pyspiel.registered_names()
    if name not in known:
        raise InputError(
            f"unknown game {quoted(name)}{suggestion(name.lower(), known)}; give an OpenSpiel game "
            "string or a .csv, .tsv, .txt, .md, .xlsx, .npy, .efg or .nfg file"
        )


def _file_parameters(game: Parameters) -> list[str]:
    kinds = (kind for kind in pyspiel.registered_games() if kind.short_name == game.get("name"))
    return [
        name
        for kind in kinds
        for name in kind.parameter_specification
        if _NAMES_A_FILE.search(name)
    ]


def _require_files(game: Parameters) -> None:
    """Refuse a missing file by name, which OpenSpiel's own message leaves out."""
    for parameter in _file_parameters(game):
        name, path = game["name"], game.get(parameter)
        if path and not os.path.isfile(str(path)):
            raise InputError(f"{name} cannot find its {parameter} {quoted(path)}; check the path")
        if not path and game.keys() <= {"name", parameter}:
            raise InputError(
                f"{name} reads its game from a file, and its parameter {parameter} is missing; "
                f"write {name}({parameter}=FILE)"
            )


def reads_a_file(spec: str) -> bool:
    with suppress(InputError), quiet_openspiel("read the game string"):
        games = _nested_games(spec)
        return any(game.get(name) for game in games for name in _file_parameters(game))
    return False


def turn_based(game: Any) -> Any:
    """The game as a tree of single moves."""
    kind, name = game.get_type(), quoted(game)
    if kind.dynamics == pyspiel.GameType.Dynamics.MEAN_FIELD:
        raise InputError(f"{name} is a mean-field game; choose a game whose players can be counted")
    if game.num_players() < 1:
        raise InputError(f"{name} has no player; check its parameters")
    if kind.chance_mode == pyspiel.GameType.ChanceMode.SAMPLED_STOCHASTIC:
        raise InputError(
            f"{name} has sampled chance, so its outcomes cannot be listed; "
            "choose a game with explicit chance nodes"
        )
    if kind.dynamics == pyspiel.GameType.Dynamics.SIMULTANEOUS:
        with quiet_openspiel(f"make {name} turn-based"):
            return pyspiel.convert_to_turn_based(game)
    return game


def is_built_in(game: Any, spec: str) -> bool:
    """Whether only OpenSpiel's own compiled code defines the game, and those that it wraps."""
    with suppress(InputError), quiet_openspiel("reload the game"):
        outer, *wrapped = _nested_games(spec)
        if is_compiled(game) and outer["name"] in pyspiel.registered_names():
            return all(is_compiled(pyspiel.load_game(each.pop("name"), each)) for each in wrapped)
    return False


def may_be_replaced(spec: str) -> bool:
    """Whether this process has registered a game of its own under a name in the string.

    It is judged by the names' default games, since the string's own may take long to load.
    """
    for game in _nested_games(spec):
        with suppress(InputError), quiet_openspiel("load the game"):  # a wrapper has no default
            if not is_compiled(pyspiel.load_game(game["name"])):
                return True
    return False


def is_compiled(game_or_state: Any) -> bool:
    return type(game_or_state).__module__.partition(".")[0] == "pyspiel"


def is_poker(source: Any) -> bool:
    """Say whether a game string or a `pyspiel.Game` is OpenSpiel's `universal_poker`."""
    is_own = isinstance(source, str) or is_compiled(source)
    return is_own and str(source).partition("(")[0] == POKER


def big_blind_of(game: Any) -> int | None:
    """Return the largest blind of a `universal_poker` game that starts with the blinds."""
    if not is_poker(game) or (parameters := game.get_parameters()).get("potSize"):
        return None
    blinds = re.findall(r"\d+", str(parameters.get("blind")))[: game.num_players()]
    return max(map(int, blinds), default=0) or None
