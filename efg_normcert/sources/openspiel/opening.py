"""Load and survey the user's game, in a child process if OpenSpiel might crash."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pyspiel

from efg_normcert.sources.openspiel.failures import quiet_openspiel
from efg_normcert.sources.openspiel.registry import (
    is_built_in,
    load,
    may_be_replaced,
    reads_a_file,
    turn_based,
)
from efg_normcert.sources.openspiel.survey import Survey, survey
from efg_normcert.sources.options import LoadOptions
from efg_normcert.support.children import ChildLostError
from efg_normcert.support.errors import InputError, quoted
from efg_normcert.support.limits import isolated

# What a first look at a game may cost. Both grow in proportion with a raised node limit.
_SET_UP_SECONDS, _SAMPLE_BYTES = 2.5, 768 << 20


@dataclass(frozen=True)
class Opened:
    game: Any  # turn-based
    survey: Survey
    # A string from which any process, at any time, loads this very game; None if there is none.
    spec: str | None
    parameters: dict[str, Any] = field(default_factory=dict)  # in full, if there is a `spec`
    spec_of_file: str | None = None  # a string that loads it for as long as its file stays

    @property
    def loadable(self) -> str | None:
        """The string that loads this very game in this process, now."""
        return self.spec or self.spec_of_file


def open_game(source: Any, options: LoadOptions) -> Opened:
    """Load and survey a game string or a `pyspiel.Game`.

    A built-in game is surveyed on a copy. One whose answers depend on the order of the questions
    so comes to its walk untouched.
    """
    named, spec = isinstance(source, str), str(source)
    found = _surveyed_apart(spec, named, options) if named or is_built_in(source, spec) else None
    if named and isinstance(found, InputError) and not may_be_replaced(spec):
        raise found
    given = load(spec) if named else source
    game = turn_based(given)
    # This process may have registered a game of its own under a built-in name.
    if found is None or (named and not is_built_in(given, spec)):
        return Opened(game, survey(game, options, None), None)
    if not named and (isinstance(found, InputError) or found.repeats):
        # An object built by hand can carry the name of a built-in game, too.
        own = survey(game, options, None)
        if isinstance(found, InputError) or own.estimate != found.estimate:
            return Opened(game, own, None)
    if isinstance(found, InputError):
        raise found
    if not found.repeats or reads_a_file(spec):
        return Opened(game, found, None, spec_of_file=spec if found.repeats else None)
    # A game's string rounds real numbers, and a wrapper may report only the wrapped parameters.
    parameters = pyspiel.game_parameters_from_string(spec) | given.get_parameters()
    return Opened(game, found, spec, parameters | {"name": spec.partition("(")[0]})


def _surveyed_apart(spec: str, named: bool, options: LoadOptions) -> Survey | InputError | None:
    """Survey a game where it can do no harm, and return the survey or the refusal.

    It is None for a game that is not built in, or does not load: the caller may know more games.
    """
    work = partial(_survey_if_built_in, spec, options)
    room = max(1.0, options.max_nodes / LoadOptions.max_nodes)
    # A file, or an object that exists already, shows that loading comes to an end.
    in_file = reads_a_file(spec)
    seconds = min(room * _SET_UP_SECONDS, 1e6) if named and not in_file else None
    memory = None if in_file else room * _SAMPLE_BYTES
    try:
        # The defaults of two-player games are safe. Of the others, one corrupts memory.
        if "=" not in spec and ((game := _set_up(spec)) is None or game.num_players() == 2):
            return work(game)
        return isolated(partial(_set_up, spec), work, seconds, memory)
    except InputError as refusal:
        return refusal
    except (ChildLostError, MemoryError) as lost:
        cause = getattr(lost, "cause", "memory")
        if cause == "crash":
            message = f"OpenSpiel crashes on {quoted(spec)}; check the game's parameters"
            raise InputError(message) from None
        size = f"over {memory / 2**20:,.0f} MiB" if memory else "all memory"
        slow = cause == "time"
        need = f"over {seconds:.2g} s only to set it up" if slow else f"{size} only to sample it"
        raise InputError(
            f"the game {quoted(spec)} is too large: OpenSpiel needs {need}; "
            "choose smaller parameters or raise --max-nodes"
        ) from None


def _set_up(spec: str) -> Any | None:
    with suppress(InputError), quiet_openspiel("start the game"):
        game = load(spec)
        if is_built_in(game, spec):
            game.new_initial_state()
            return game
    return None


def _survey_if_built_in(spec: str, options: LoadOptions, game: Any | None) -> Survey | None:
    if game is None:
        return None
    return survey(turn_based(game), options, lambda: turn_based(load(spec)))
