"""The cursor of a tree or a table: one history, and the mover's information set around it."""

import heapq
import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from efg_normcert.engine import gaps, passes
from efg_normcert.policy import cursor
from efg_normcert.policy.cursor import Cursor, plain
from efg_normcert.policy.nodes import Branching, Nodes
from efg_normcert.policy.reach import reach_probabilities
from efg_normcert.sources.openspiel.tree import CHANCE
from efg_normcert.support.arrays import Floats
from efg_normcert.support.fractions import fraction_text, shortened

_SHOWN_HISTORIES, _DRAWN_NODES = 50, 130


class Belief(NamedTuple):
    """One history of an information set."""

    cursor: "TreeCursor"
    probability: float  # given that the set is reached


class _Figures:
    """What the sequence form says of each information set, without a walk."""

    def __init__(self, nodes: Nodes) -> None:
        self._game, self._shares = nodes.game, nodes.probabilities
        self.reaches, self.earnings = cache(self._reaches), cache(self._earnings)

    def _reaches(self, player: int) -> Floats:
        """For each of the player's sets, the probability that chance and the others lead there."""
        infosets, shares = self._game.players[player].infosets, list(self._shares)
        shares[player] = np.append(1.0, 1 / np.repeat(infosets.counts, infosets.counts))
        own = infosets.path_products(shares[player])[infosets.parents]
        return reach_probabilities(self._game, shares)[player] / own

    def _earnings(self, player: int) -> Floats:
        """For each sequence, its counterfactual value without what its locks weigh it by."""
        game, own = self._game, self._game.players[player]
        profile = [
            shares[each.moves] for shares, each in zip(self._shares, game.treeplexes, strict=True)
        ]
        values = game.utilities(player, gaps.plans_of(game, profile))
        for _ in passes.counterfactuals(own.treeplex, values, profile[player]):
            pass
        locks = own.infosets.path_products(own.fixed)[own.treeplex.moves] if game.locked else 1.0
        return np.divide(
            values, locks, out=np.full(len(values), np.nan), where=np.greater(locks, 0)
        )

    def action_values(self, player: int, infoset: int) -> Floats | None:
        """Return them, or None where the set has no sequences of its own."""
        own, reach = self._game.players[player], self.reaches(player)[infoset]
        moves = own.infosets.moves_of(np.array([infoset]))
        if (own.treeplex.moves[sequences := own.treeplex.sequences[moves]] != moves).any():
            return None
        offset = self._game.values_from(*[0.0] * len(self._game.players))[player]
        return self.earnings(player)[sequences] / (reach or math.nan) + offset


class TreeCursor(Cursor):
    """The cursor of a tree or a table. It stands at one history, whose `values` it has."""

    parent: "TreeCursor | None"

    def __init__(self, nodes: Nodes, parent: "TreeCursor | None" = None, step: int = 0) -> None:
        self._nodes, self.parent, self.step = nodes, parent, step
        self._figures: _Figures = parent._figures if parent else _Figures(nodes)
        self._node: Any = nodes.root
        if parent and parent._here:
            self._node = nodes.child(parent._node, parent._here.actions[step])
        self._here: Branching | None = nodes.branching(self._node)

    def _child(self, place: int) -> "TreeCursor":
        return TreeCursor(self._nodes, self, place)

    @property
    def kind(self) -> str:
        if self._here is None:
            return cursor.TERMINAL
        return cursor.CHANCE if self._here.player == CHANCE else cursor.DECISION

    @property
    def player(self) -> int | None:
        return self._here.player if self._here and self._here.player != CHANCE else None

    @cached_property
    def actions(self) -> tuple[str, ...]:
        return tuple(
            self._nodes.name(self._node, each)
            for each in (self._here.actions if self._here else ())
        )

    @property
    def probabilities(self) -> tuple[float, ...]:
        return tuple(self._here.shares) if self._here else ()

    @property
    def fractions(self) -> tuple[Fraction, ...] | None:
        """A decision's `probabilities` as fractions, if the policy is known exactly."""
        here, known = self._here, self._nodes.fractions
        if here is None or here.infoset is None or known is None:
            return None
        starts = self._nodes.game.players[here.player].infosets.starts
        return tuple(known[here.player][starts[here.infoset] : starts[here.infoset + 1]])

    @cached_property
    def values(self) -> tuple[float, ...]:
        return tuple(self._nodes.values(self._node, self._nodes.budget)[0].tolist())

    @property
    def state(self) -> str:
        """The state as the game prints it."""
        return self._nodes.text(self._node)

    @property
    def information_set(self) -> str | None:
        """The key of the mover's information set."""
        if self._here is None or self._here.infoset is None:
            return None
        return self._nodes.game.players[self._here.player].infosets.states[self._here.infoset]

    @property
    def is_locked(self) -> bool:
        """Whether a lock fixes the play here."""
        game, here = self._nodes.game, self._here
        if here is None or here.infoset is None or not game.locks:
            return False
        first = game.players[here.player].infosets.starts[here.infoset]
        return bool(np.isfinite(game.locks[here.player][first]))

    def _line(self) -> Iterator[tuple["TreeCursor", int]]:
        """Yield each earlier point with the step from it, the latest first."""
        point = self
        while point.parent is not None:
            yield point.parent, point.step
            point = point.parent

    @property
    def reach(self) -> float:
        """The probability of this history."""
        return math.prod(point.probabilities[step] for point, step in self._line())

    @cached_property
    def beliefs(self) -> tuple[Belief, ...]:
        """The histories of the mover's information set, the likeliest first.

        Each has a `cursor`, and its `probability` by Bayes' rule. Histories of probability zero are
        left out, and so are the least likely ones of a large set. There are none if chance or the
        other players never lead here.
        """
        here, line = self._here, list(self._line())[::-1]
        if here is None or here.infoset is None:
            return ()
        total, order = self._figures.reaches(here.player)[here.infoset], itertools.count()
        own = [(p._here.infoset, step) for p, step in line if p._here and p.player == here.player]
        found, budget = [], self._nodes.budget // 2
        waiting = [(-1.0, next(order), line[0][0] if line else self, -1, 0)] * bool(total)
        while waiting and budget > 0:
            weight, _, point, step, turn = heapq.heappop(waiting)
            point, budget = point if step < 0 else point._child(step), budget - 1
            if point._here and point.player != here.player:
                for step, share in enumerate(point.probabilities):
                    if share:
                        heapq.heappush(waiting, (weight * share, next(order), point, step, turn))
            elif point._here and point._here.infoset == here.infoset:
                found.append(Belief(point, float(-weight / total)))
            elif point._here and turn < len(own) and point._here.infoset == own[turn][0]:
                heapq.heappush(waiting, (weight, next(order), point, own[turn][1], turn + 1))
        return tuple(found)

    @cached_property
    def action_values(self) -> tuple[float, ...]:
        if (here := self._here) is None or (player := self.player) is None:
            return ()
        found = None if here.infoset is None else self._figures.action_values(player, here.infoset)
        if found is None:  # it is forced or locked, so its histories are walked
            found, budget = np.zeros(len(here.actions)), self._nodes.budget
            for (point, share), step in itertools.product(self.beliefs, range(len(found))):
                values, budget = self._nodes.values(point._child(step)._node, budget)
                found[step] += share * values[player]
            found *= 1.0 if math.isclose(sum(share for _, share in self.beliefs), 1) else math.nan
            for step in range(len(found) if self.is_locked else 0):
                if not here.shares[step] and self._is_unsolved_after(step):
                    found[step] = math.nan
        return tuple(found.tolist())

    def _is_unsolved_after(self, step: int) -> bool:
        """Say whether a free decision may follow a locked-out action, and no play reaches it."""
        waiting, budget = [point._child(step) for point, _ in self.beliefs], self._nodes.budget
        while waiting and (budget := budget - 1) > 0:
            point = waiting.pop()
            if (here := point._here) and here.infoset is not None and len(here.actions) > 1:
                is_reached = self._figures.reaches(here.player)[here.infoset] > 0
                if not point.is_locked and (here.player == self.player or not is_reached):
                    return True
            waiting += (point._child(at) for at, own in enumerate(point.probabilities) if own)
        return bool(waiting)

    def _trail(self) -> list[str]:
        return [point.actions[step] for point, step in self._line()][::-1]

    def to_dict(self) -> dict[str, Any]:
        beliefs = [
            {
                "path": point.path,
                "trail": point._trail(),
                "state": point.state,
                "probability": share,
            }
            for point, share in self.beliefs[:_SHOWN_HISTORIES]
        ]
        facts = {
            name: getattr(self, name) for name in ("state", "information_set", "is_locked", "reach")
        }
        content = super().to_dict() | facts | {"trail": self._trail(), "beliefs": beliefs}
        return content | {
            "view": "tree",
            "fractions": self.fractions
            and [shortened(fraction_text(own)) for own in self.fractions],
            "is_table": self._nodes.game.is_matrix,
            "drawing": self._drawing(),
        }

    def _drawing(self) -> list[dict[str, Any]] | None:
        """List all nodes of a small tree, each before its children."""
        if self._nodes.game.is_matrix or self._nodes.game.nodes > _DRAWN_NODES:
            return None
        found, stack = [], [[self, *(point for point, _ in self._line())][-1]]
        while stack:
            point = stack.pop()
            facts = {
                name: getattr(point, name)
                for name in ("path", "player", "information_set", "actions")
            }
            payoffs = None if point.actions else plain(point.values)
            found.append(facts | {"probabilities": point.probabilities, "payoffs": payoffs})
            stack += map(point._child, reversed(range(len(point.actions))))
        return found
