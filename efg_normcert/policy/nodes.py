"""The nodes of a tree or a table under a policy, for each source that a game may have."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from efg_normcert.engine import gaps
from efg_normcert.games.game import Game
from efg_normcert.games.reading import recalled_key
from efg_normcert.sources.openspiel.keyed_game import key_at, tree_of
from efg_normcert.sources.openspiel.tree import CHANCE
from efg_normcert.support.arrays import Floats
from efg_normcert.support.errors import InputError


class Branching(NamedTuple):
    """What happens at a node that is not terminal."""

    player: int  # or `CHANCE`
    actions: Sequence[int]  # as the source numbers them
    shares: Sequence[float]
    infoset: int | None = None  # None for chance, and behind a branch that was pruned


class Nodes:
    """Moves through a game's histories. A node is whatever its source makes it."""

    root: Any
    fractions: Sequence[Any] | None = None  # as in `Policy`
    budget = 12_000  # the nodes that one question may visit, so that it is answered at once

    def __init__(self, game: Game, probabilities: Sequence[Floats]) -> None:
        self.game, self.probabilities = game, probabilities

    def branching(self, node: Any) -> Branching | None:
        raise NotImplementedError

    def child(self, node: Any, action: int) -> Any:
        raise NotImplementedError

    def name(self, node: Any, action: int) -> str:
        raise NotImplementedError

    def text(self, node: Any) -> str:
        """Return the state as the game prints it."""
        return ""

    def payoffs(self, node: Any) -> Sequence[float]:
        raise NotImplementedError

    def values(self, node: Any, budget: int) -> tuple[Floats, int]:
        """Compute each player's value at a node, or NaN if that takes over so many nodes.

        Also returns what is left of the budget.
        """
        total, stack = np.zeros(len(self.game.players)), [(node, 1.0)]
        while stack:
            node, reach = stack.pop()
            if (here := self.branching(node)) is None:
                total += reach * np.asarray(self.payoffs(node))
                continue
            if (budget := budget - len(here.actions)) < 0:
                return total * math.nan, 0
            pairs = zip(here.actions, here.shares, strict=True)
            stack += ((self.child(node, action), reach * share) for action, share in pairs if share)
        return total, budget

    @cached_property
    def _numbers(self) -> list[dict[str, int]]:
        return [
            {key: at for at, key in enumerate(own.infosets.states)} for own in self.game.players
        ]

    def decision(self, player: int, infoset: int | None, actions: Sequence[int]) -> Branching:
        if infoset is None:
            return Branching(player, actions, [1 / len(actions)] * len(actions))
        infosets = self.game.players[player].infosets
        moves = slice(*infosets.starts[infoset : infoset + 2].tolist())
        shares = self.probabilities[player][moves].tolist()
        return Branching(player, infosets.actions[moves].tolist(), shares, infoset)


class OpenSpielNodes(Nodes):
    """A node is a state of the turn-based game."""

    def __init__(self, game: Game, probabilities: Sequence[Floats]) -> None:
        super().__init__(game, probabilities)
        self._tree = tree_of(game.openspiel)
        self.root = self._tree.root()[0]

    def infoset_at(self, state: Any, player: int) -> int | None:
        return self._numbers[player].get(key_at(self.game.reading, state, player))

    def branching(self, node: Any) -> Branching | None:
        if node.is_terminal():
            return None
        if (player := node.current_player()) == CHANCE:
            outcomes, shares = zip(*self._tree.outcomes(node), strict=True)
            return Branching(CHANCE, outcomes, shares)
        return self.decision(player, self.infoset_at(node, player), node.legal_actions())

    def child(self, node: Any, action: int) -> Any:
        return node.child(action)

    def name(self, node: Any, action: int) -> str:
        return str(node.action_to_string(node.current_player(), action))

    def text(self, node: Any) -> str:
        return str(node)

    def payoffs(self, node: Any) -> Sequence[float]:
        return self._tree.payoffs(node)


class GambitNodes(Nodes):
    """A node is one of the file's, with each player's last key and action."""

    def __init__(self, game: Game, probabilities: Sequence[Floats], is_exact: bool = False) -> None:
        from efg_normcert.sources.gambit.reader import outline_of

        super().__init__(game, probabilities)
        self.root = (
            outline_of(game.file[1] if game.file else "", is_exact),
            (None,) * len(game.players),
        )

    def _key(self, node: Any) -> str:
        own, lasts = node
        if not self.game.reading.recalled:
            return str(own.state)
        return recalled_key(own.player, own.state, range(len(own.names)), lasts[own.player])

    def branching(self, node: Any) -> Branching | None:
        own, actions = node[0], range(len(node[0].children))
        if own.player is None:
            return Branching(CHANCE, actions, own.shares) if actions else None
        return self.decision(own.player, self._numbers[own.player].get(self._key(node)), actions)

    def child(self, node: Any, action: int) -> Any:
        own, lasts = node
        if own.player is not None:
            lasts = *lasts[: own.player], (self._key(node), action), *lasts[own.player + 1 :]
        return own.children[action], lasts

    def name(self, node: Any, action: int) -> str:
        return str(node[0].names[action])

    def text(self, node: Any) -> str:
        return str(node[0].label)

    def payoffs(self, node: Any) -> Sequence[float]:
        return tuple(node[0].won)


class TableNodes(Nodes):
    """A node is the choices so far. The players choose in turn, and see nothing of each other."""

    root: tuple[int, ...] = ()

    def branching(self, node: Any) -> Branching | None:
        return None if len(node) == len(self.game.players) else self.decision(len(node), 0, ())

    def child(self, node: Any, action: int) -> Any:
        return (*node, action)

    def name(self, node: Any, action: int) -> str:
        return self.game.players[len(node)].infosets.names[action]

    def values(self, node: Any, budget: int) -> tuple[Floats, int]:
        game, shares = self.game, list(self.probabilities)
        for player, action in enumerate(node):
            shares[player] = np.isin(np.arange(len(shares[player])), (0, 1 + action)).astype(float)
            if game.players[player].fixed[1 + action] != 1:  # a lock has mixed the payoffs
                return np.full(len(shares), math.nan), budget
        profile = [own[each.moves] for own, each in zip(shares, game.treeplexes, strict=True)]
        return np.array(game.values(gaps.plans_of(game, profile))), budget


def nodes_of(game: Game, probabilities: Sequence[Floats]) -> Nodes:
    if game.is_matrix:
        return TableNodes(game, probabilities)
    if game.file is None and game.openspiel is None:
        raise InputError(
            "this game has no tree to walk; if it is a copy from another process, load the game "
            "and the policy again"
        )
    return (GambitNodes if game.openspiel is None else OpenSpielNodes)(game, probabilities)
