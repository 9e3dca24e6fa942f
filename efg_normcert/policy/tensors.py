"""Each information set's tensor and legal actions, in batches of bounded memory."""

from collections import OrderedDict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from efg_normcert.games.game import Game
from efg_normcert.games.infosets import Infosets
from efg_normcert.sources.openspiel.failures import quiet_openspiel
from efg_normcert.sources.openspiel.keyed_game import key_at, tree_of
from efg_normcert.sources.openspiel.registry import is_compiled
from efg_normcert.sources.openspiel.tree import CHANCE
from efg_normcert.sources.openspiel.views import own_state
from efg_normcert.support.arrays import Ints
from efg_normcert.support.errors import InputError, quoted

_BATCH_NUMBERS, _MOST_STATES = 1 << 22, 8192
# The tensors of each compiled game, and of the last two games, which a loop may load again by name.
_OF_GAME: WeakKeyDictionary[Game, dict[int, Any]] = WeakKeyDictionary()
_RECENT: OrderedDict[tuple[str, str], dict[int, Any]] = OrderedDict()


class Batch(NamedTuple):
    sets: Ints
    tensors: Any  # float32 [states, size]
    legal: Any  # [states, actions]
    moves: Ints  # of all these sets
    places: tuple[Ints, Ints]  # for each move, its state and its action


def _game_under(openspiel: Any) -> Any:
    """Return the simultaneous game under a turn-based form, or else the game itself."""
    root = tree_of(openspiel).game.new_initial_state()  # it owns the state under it
    return own_state(root).get_game()


def own_game(game: Game) -> Any:
    """Return the `pyspiel.Game` whose tensors a network reads, or refuse a game without any."""
    if game.openspiel is not None:
        found = _game_under(game.openspiel)
        if found.get_type().provides_information_state_tensor:
            return found
    raise InputError(
        f"{quoted(game.name)} has no information-state tensors; give an OpenSpiel game that has"
    )


def action_count(game: Game, player: int) -> int:
    """Count the columns of an array by action id."""
    if game.openspiel is not None:
        return int(_game_under(game.openspiel).num_distinct_actions())
    return int(game.infosets_of(player).actions.max()) + 1


def default_batch_size(width: int) -> int:
    """Choose how many states to take at once, given the numbers in each."""
    return max(1, min(_BATCH_NUMBERS // width, _MOST_STATES))


def batches(game: Game, player: int, sets: Ints, size: int | None = None) -> Iterator[Batch]:
    """Yield some of a player's information sets, `size` at a time."""
    theirs, infosets = own_game(game), game.infosets_of(player)
    width = theirs.information_state_tensor_size() + theirs.num_distinct_actions()
    size, tensors = size or default_batch_size(width), _tensors(game, player)
    for start in range(0, len(sets), size):
        own = sets[start : start + size]
        moves, legal = (
            infosets.moves_of(own),
            np.zeros((len(own), theirs.num_distinct_actions()), bool),
        )
        places = np.repeat(np.arange(len(own)), infosets.counts[own]), infosets.actions[moves]
        legal[places] = True
        yield Batch(own, tensors(own).astype(np.float32), legal, moves, places)


def _tensors(game: Game, player: int) -> Callable[[Ints], Any]:
    if made := getattr(game.infosets_of(player).states, "tensors", None):
        return made
    if game not in _OF_GAME:
        # A game in Python may have other tensors under the same name and keys.
        is_named = is_compiled(theirs := own_game(game))
        key = str(theirs), game.fingerprint
        _OF_GAME[game] = _RECENT.pop(key, {}) if is_named else {}
        _RECENT.update({key: _OF_GAME[game]} if is_named else {})
        while len(_RECENT) > 2:
            _RECENT.popitem(last=False)
    if player not in (known := _OF_GAME[game]):
        with quiet_openspiel("make its tensors"):
            known[player] = _collected(game, player)
    return known[player].__getitem__


def _collected(game: Game, player: int) -> Any:
    """Walk the tree for a state of each information set, and skip what has nothing new below it."""
    infosets, tree = game.infosets_of(player), tree_of(game.openspiel)
    numbers = {key: place for place, key in enumerate(infosets.states)}
    found = np.zeros((len(infosets), own_game(game).information_state_tensor_size()), np.float32)
    missing, is_found, stack = _sets_below(infosets), [False] * len(infosets), [(tree.root()[0], 0)]
    starts, owners = infosets.starts.tolist(), infosets.owners.tolist()
    parents, actions = infosets.parents.tolist(), infosets.actions.tolist()
    while stack:
        state, move = stack.pop()
        if not missing[move] or state.is_terminal():
            continue
        if (mover := state.current_player()) != player:
            onward = dict(tree.outcomes(state)) if mover == CHANCE else tree.actions(state, mover)
            stack += ((state.child(action), move) for action in onward)
            continue
        own = numbers[key := key_at(game.reading, state, player)]
        tensor = np.array(own_state(state).information_state_tensor(player), np.float32)
        if not is_found[own]:
            found[own], is_found[own] = tensor, True
            while move:
                missing[move], move = missing[move] - 1, parents[owners[move]]
            missing[0] -= 1
        elif not np.array_equal(found[own], tensor):
            raise InputError(
                f"the information state {quoted(key)} has several tensors, so a network sees "
                "another game than the strings tell; add --keys tensors"
            )
        moves = (each for each in range(starts[own], starts[own + 1]) if missing[each])
        stack += ((state.child(actions[each]), each) for each in moves)
    compact = found.astype(np.uint8) if ((found >= 0) & (found < 256)).all() else found
    return compact if np.array_equal(compact, found) else found


def _sets_below(infosets: Infosets) -> list[int]:
    """Count the player's information sets that come after each move."""
    counts = np.zeros(infosets.moves, np.int64)
    for sets in reversed(infosets.generations):
        ends = np.cumsum(infosets.counts[sets])
        below = np.add.reduceat(counts[infosets.moves_of(sets)], ends - infosets.counts[sets])
        np.add.at(counts, infosets.parents[sets], 1 + below)
    return list(counts.tolist())
