"""Merge a game's histories into a graph of *world states*, by OpenSpiel's own rules.

That histories with one key go on alike is an assumption, which only a full walk could prove.
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from efg_normcert.kronecker.views import NOT_OWN, Views, tensor_of
from efg_normcert.support.errors import InputError

STAYS = -1  # in place of a view's edge, where the player sees nothing happen


class Step(NamedTuple):
    """An edge between two world states, with the edge that each player's view takes."""

    target: int
    edges: tuple[int, int]


@dataclass
class World:
    views: list[tuple[int, int]] = field(default_factory=list)  # for each state, both players'
    steps: list[list[Step]] = field(default_factory=list)  # none at a terminal state
    ranks: list[int] = field(default_factory=list)  # which grow along every step
    # For each terminal state, the first player's payoff, or a history that leads there.
    terminals: dict[int, Any] = field(default_factory=dict)
    graphs: tuple[Views, ...] = ()

    @property
    def order(self) -> list[int]:
        """The states, each before all that follow it."""
        return sorted(range(len(self.ranks)), key=self.ranks.__getitem__)

    def histories(self) -> list[int]:
        """Count the histories that lead to each state."""
        counts = [1] + [0] * (len(self.ranks) - 1)
        for state in self.order:
            for step in self.steps[state]:
                counts[step.target] += counts[state]
        return counts


class Merging(NamedTuple):
    """What tells one game's world states apart."""

    seen: Callable[[Any, int], Hashable]  # the key of a player's view of a state
    hidden: Callable[[Any], Hashable]  # what else the rest of the game depends on
    rank: Callable[[Any], int]
    ending: Callable[[Any], Any]


class _ViewsBuilder:
    def __init__(self, player: int, key: Hashable, merging: Merging) -> None:
        self._player, self._seen, self._views = player, merging.seen, {key: 0}
        self._edges: dict[tuple[int, int], int] = {}
        self._actions: list[int] = []
        self._changes: list[Any] = []
        self.legal: dict[int, list[int]] = {}

    def follow(self, view: int, state: Any, child: Any, action: int) -> tuple[int, int]:
        """Return the view after a move, and the edge that leads to it."""
        target = self._views.setdefault(self._seen(child, self._player), len(self._views))
        if target == view:
            return view, STAYS
        if (edge := self._edges.setdefault((view, target), len(self._edges))) == len(self._actions):
            self._actions.append(action if state.current_player() == self._player else NOT_OWN)
            self._changes.append(tensor_of(child, self._player) - tensor_of(state, self._player))
        return target, edge

    def finish(self, actions: int, roots: Any) -> Views:
        legal, depths = np.zeros((len(self._views), actions), bool), np.zeros(len(self._views), int)
        for view, own in self.legal.items():
            legal[view, own] = True
        sources, targets = np.array(list(self._edges)).T
        while (depths[targets] <= depths[sources]).any():
            np.maximum.at(depths, targets, depths[sources] + 1)
        columns = sources, targets, np.array(self._actions), np.array(self._changes)
        return Views(legal, depths, *columns, roots)


def deals_of(state: Any, chance: float = 1.0) -> Iterator[tuple[Any, float]]:
    """Yield each first decision that chance may lead to, with its probability."""
    if not state.is_chance_node():
        yield state, chance
        return
    for action, share in state.chance_outcomes():
        yield from deals_of(state.child(action), chance * share)


def world_of(game: Any, merging: Merging, report: Callable[[], object]) -> World:
    """Walk the merged graph from the first deal. `report` is called for each state."""
    deals = [state for state, _ in deals_of(game.new_initial_state())]
    builders = [_ViewsBuilder(each, merging.seen(deals[0], each), merging) for each in (0, 1)]
    world, known, waiting = World([(0, 0)], [[]], [-1]), dict[Hashable, int](), [(0, deals[0])]
    while waiting:
        index, state = waiting.pop()
        views, mover, actions = world.views[index], state.current_player(), state.legal_actions()
        if not actions:
            raise InputError(
                f"player {mover} has no legal action after {state.history_str()}, where the game "
                "has not ended; choose other parameters"
            )
        builders[mover].legal[views[mover]] = actions
        for action in actions:
            child = state.child(action)
            first, one = builders[0].follow(views[0], state, child, action)
            second, other = builders[1].follow(views[1], state, child, action)
            key = first, second, child.current_player(), merging.hidden(child)
            if (target := known.setdefault(key, len(world.views))) == len(world.views):
                world.views.append((first, second))
                world.steps.append([])
                world.ranks.append(merging.rank(child))
                if child.is_terminal():
                    world.terminals[target] = merging.ending(child)
                else:
                    waiting.append((target, child))
            world.steps[index].append(Step(target, (one, other)))
        report()
    roots = (np.unique([tensor_of(deal, each) for deal in deals], axis=0) for each in (0, 1))
    size = game.num_distinct_actions()
    world.graphs = tuple(each.finish(size, own) for each, own in zip(builders, roots, strict=True))
    return world
