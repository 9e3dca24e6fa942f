"""An OpenSpiel game as a tree under one reading, with the rules that its nodes must keep."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import pyspiel

from efg_normcert.games.reading import STRINGS, Reading
from efg_normcert.sources.openspiel.registry import is_compiled
from efg_normcert.sources.openspiel.views import VIEWS, own_state, turn_based_view
from efg_normcert.sources.trees.chunks import ChunkRecorder
from efg_normcert.support.errors import InputError, quoted

CHANCE = -1
Outcomes = list[tuple[int, float]]
Moves = tuple[int, ...]  # each player's last
# A state, the moves before it, and the probability that chance leads there.
Node = tuple[Any, Moves, float]
# An action, and the rest of the node that it leads to.
Edge = tuple[int, Moves, float]
PROBABILITY_SLACK = 1e-6  # some games compute chance in float32
_WIDE = 10_000  # outcomes, which take long enough to list that they are kept


class Tree:
    def __init__(self, game: Any, reading: Reading) -> None:
        """`game` is turn-based."""
        self.game, self.reading = game, reading
        self.players = int(game.num_players())
        self.saw_dead_branch = False
        root = game.new_initial_state()
        own = own_state(root)
        self.simultaneous = own is not root
        self.own_type = own.get_game().get_type()
        self._in_python = not is_compiled(own)
        # The turn-based form does not see a method that a Python state overrides.
        strings = type(own).information_state_string
        overridden = self.simultaneous and strings is not pyspiel.State.information_state_string
        self.has_own_strings = reading.view == STRINGS and not overridden
        direct = self.has_own_strings or not self.simultaneous
        self.view = VIEWS[reading.view] if direct else turn_based_view(reading.view)
        if self.has_own_strings and not self._in_python:
            self.view = pyspiel.State.information_state_string  # spares the walk a call
        self._wide: dict[tuple[int, ...], tuple[Outcomes, Outcomes]] = {}  # all, and the live

    def under(self, reading: Reading) -> "Tree":
        """The same game read another way, with what is known of it so far."""
        tree = Tree(self.game, reading)
        tree.saw_dead_branch, tree._wide = self.saw_dead_branch, self._wide
        return tree

    def own_view(self, state: Any, player: int) -> str:
        """`view` without what the turn-based form adds."""
        return VIEWS[self.reading.view](own_state(state), player)

    def root(self) -> Node:
        return self.game.new_initial_state(), (0,) * self.players, 1.0

    def recorder(self, max_names: int | None = None) -> ChunkRecorder:
        return ChunkRecorder(self.reading.recalled, max_names, self.players)

    def outcomes(self, state: Any) -> Outcomes:
        if self._wide and (known := self._wide.get(tuple(state.history()))):
            return known[self.reading.pruned]
        outcomes = _listed(own_state(state)) if self._in_python else state.chance_outcomes()
        shares = [share for _, share in outcomes]
        total, least = sum(shares), min(shares, default=0.0)
        if not abs(total - 1) <= PROBABILITY_SLACK or least < 0:
            fault = f"include {least:.9g}" if least < 0 else f"sum to {total:.9g}, not 1"
            raise InputError(
                f"the probabilities of the chance node {after(state)} {fault}; "
                "check the game's chance_outcomes or its parameters"
            )
        live = outcomes if least else [outcome for outcome in outcomes if outcome[1]]
        self.saw_dead_branch |= live is not outcomes
        if len(outcomes) > _WIDE:
            self._wide[tuple(state.history())] = outcomes, live
        return live if self.reading.pruned else outcomes

    def actions(self, state: Any, player: int) -> list[int]:
        if not 0 <= player < self.players:
            raise InputError(
                f"the game says that player {int(player)} moves {after(state)}; make "
                f"current_player 0 to {self.players - 1} or chance, or declare the game "
                "simultaneous"
            )
        actions = state.legal_actions()
        return list(map(int, actions)) if self._in_python else actions

    def payoffs(self, state: Any) -> list[float]:
        payoffs = list(map(float, state.returns()))
        if len(payoffs) != self.players or not all(map(math.isfinite, payoffs)):
            raise InputError(
                f"the game returns {quoted(payoffs)} {after(state)}; give each of its "
                f"{self.players} players a payoff that is not NaN or infinite"
            )
        return payoffs

    def branches(
        self, recorder: ChunkRecorder, state: Any, last: Moves, chance: float
    ) -> list[Edge]:
        """Record a state that is not terminal, and return the edges below it."""
        player = state.current_player()
        if player == CHANCE:
            outcomes = self.outcomes(state)
            recorder.chance_edges += len(outcomes)
            return [(action, last, chance * share) for action, share in outcomes]
        plain = 0 <= player < self.players and not self._in_python
        actions = state.legal_actions() if plain else self.actions(state, player)
        moves = recorder.infosets[player].enter(
            self.view(state, player),
            last[player],
            actions,
            partial(state.action_to_string, player),
        )
        pairs = zip(actions, moves)  # noqa: B905  # a keyword here slows the whole walk
        if self.players != 2:
            before, beyond = last[:player], last[player + 1 :]
            return [(action, (*before, own, *beyond), chance) for action, own in pairs]
        first, second = last  # spelled out, which is quicker
        if player:
            return [(action, (first, own), chance) for action, own in pairs]
        return [(action, (own, second), chance) for action, own in pairs]


def _listed(state: Any) -> Outcomes:
    """A game in Python may give any iterable of pairs, even one that can be read only once."""
    given = state.chance_outcomes()
    pairs = given.items() if isinstance(given, Mapping) else given
    return [(int(action), float(share)) for action, share in pairs]


def after(state: Any) -> str:
    """Describe where a state is, for a message."""
    history = state.history_str()
    return f"after the moves {quoted(history, 80)}" if history else "at the start"
