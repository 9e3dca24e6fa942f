"""Load an OpenSpiel game, and refuse the kinds that cannot be solved."""

import faulthandler
import importlib
import os
import pkgutil
import re
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import pyspiel

from efg_normcert.support.errors import InputError, printable, quoted, suggestion

_STDERR = threading.RLock()
_NAMES_A_FILE = re.compile("file|path")


@contextmanager
def quiet_openspiel(doing: str, remedy: str = "check the game's parameters") -> Iterator[None]:
    """Hide what OpenSpiel prints as it fails, and raise its failures as one line."""
    with _STDERR, open(os.devnull, "w") as nowhere:
        sys.stderr.flush()
        saved = os.dup(2)
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # a game written in Python can raise anything
            cause = re.sub(r"\S+\.(cc|h):\d+ ", "", " ".join(str(error).split())).rstrip(".!")
            raise InputError(
                f"OpenSpiel cannot {doing}: {printable(cause[:400]) or type(error).__name__}; "
                f"{remedy}"
            ) from error
        finally:
            os.dup2(saved, 2)
            os.close(saved)


def rehearse(spec: str, trial: Callable[[], object]) -> None:
    """Some parameters make OpenSpiel crash instead of raising. Let a copy of this process try."""
    if sys.platform != "linux" or threading.active_count() > 1:
        return  # forking would not be safe
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # BLAS's threads
        child = os.fork()
    if child == 0:
        try:
            faulthandler.disable()
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
            trial()
        finally:
            os._exit(0)
    try:
        status = os.waitpid(child, 0)[1]
    except ChildProcessError:  # this program does not keep its children's statuses
        return
    except BaseException:
        os.kill(child, signal.SIGKILL)
        raise
    if status:
        raise InputError(f"OpenSpiel crashes on {quoted(spec)}; check the game's parameters")


def load(spec: str) -> Any:
    """The `pyspiel.Game` that a game string names."""
    with quiet_openspiel(f"load {quoted(spec)}"):
        for name in _game_names(pyspiel.game_parameters_from_string(spec)) or [spec]:
            _require_registered(name)
        return pyspiel.load_game(spec)


def _game_names(parameters: dict[str, Any]) -> list[str]:
    return [game["name"] for game in _nested_games(parameters) if "name" in game]


def _nested_games(parameters: dict[str, Any]) -> Iterator[dict[str, Any]]:
    yield parameters
    for value in parameters.values():
        if isinstance(value, dict):
            yield from _nested_games(value)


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
            "string or a .csv, .tsv, .txt, .npy, .efg or .nfg file"
        )


def turn_based(game: Any) -> Any:
    """The game as a tree of single moves."""
    kind, name = game.get_type(), quoted(game)
    if game.num_players() != 2:
        raise InputError(
            f"{name} is not a two-player game: it has {game.num_players()} player(s); "
            "choose a game or parameters with two players"
        )
    if kind.dynamics == pyspiel.GameType.Dynamics.MEAN_FIELD:
        raise InputError(f"{name} is a mean-field game; choose a game with two players")
    if kind.chance_mode == pyspiel.GameType.ChanceMode.SAMPLED_STOCHASTIC:
        raise InputError(
            f"{name} has sampled chance, so its outcomes cannot be listed; "
            "choose a game with explicit chance nodes"
        )
    if not kind.provides_information_state_string:
        raise InputError(
            f"{name} has no information-state strings, which identify its information sets; "
            "choose a game that provides them"
        )
    if kind.dynamics == pyspiel.GameType.Dynamics.SIMULTANEOUS:
        with quiet_openspiel(f"make {name} turn-based"):
            return pyspiel.convert_to_turn_based(game)
    return game


def built_in_twin(game: Any) -> Any | None:
    """The game loaded again from its string, if only OpenSpiel's own compiled code defines it.

    A game written in Python or read from a file can change while its string stays the same.
    """
    with suppress(InputError), quiet_openspiel("reload the game"):
        for nested in _nested_games(pyspiel.game_parameters_from_string(str(game))):
            name, parameters = nested["name"], {k: v for k, v in nested.items() if k != "name"}
            loaded = pyspiel.load_game(name, parameters)
            reads_file = any(map(_NAMES_A_FILE.search, loaded.get_type().parameter_specification))
            if reads_file or not _is_compiled(loaded):
                return None
        return pyspiel.load_game(str(game)) if _is_compiled(game) else None
    return None


def _is_compiled(game: Any) -> bool:
    return type(game).__module__.partition(".")[0] == "pyspiel"
