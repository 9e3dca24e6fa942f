"""Read a compiled game's source again, in fractions.

Numbers in a text file are taken as written. Floats must be short fractions.
"""

import warnings
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from efg_normcert.games.game import Game, by_sequence
from efg_normcert.policy.nodes import GambitNodes, Nodes, OpenSpielNodes
from efg_normcert.rational.game import NotFoundError, RationalGame, Scaled
from efg_normcert.sources.openspiel.tree import CHANCE, after
from efg_normcert.support.errors import InputError, InputWarning, quoted
from efg_normcert.support.fractions import fraction_text, meant_by, recording, shortened
from efg_normcert.support.interrupts import StoppedError, Stopping

MOST_NODES = 5_000_000
_BETWEEN_STOPS = 4096


def rational_game(game: Game, stopping: Stopping = bool) -> RationalGame:
    """Build a two-player game's exact form, without its locks."""
    if game.nodes > MOST_NODES:
        raise NotFoundError(f"it has over {MOST_NODES:,} nodes")
    return _table(game, stopping) if game.is_matrix else _tree(game, stopping)


def _scaled(values: Any, exact: Callable[[Any], Fraction], stopping: Stopping) -> Scaled:
    """Convert an array of floats or of fractions, each distinct float once."""
    if values.dtype == object:
        distinct, places = values.ravel(), np.arange(values.size)
    else:
        distinct, places = np.unique(values, return_inverse=True)
    fractions = []
    for count, own in enumerate(distinct.tolist(), 1):
        if not count % _BETWEEN_STOPS and stopping():
            raise StoppedError
        fractions.append(exact(own))
    numerators, denominator = Scaled.of(fractions)
    return Scaled(numerators[places].reshape(values.shape), denominator)


def _payoff(value: Any) -> Fraction:
    """Take a float by the rule, and an integer or a fraction as it is."""
    return meant_by(value, "the payoff") if isinstance(value, float) else Fraction(value)


def _table(game: Game, stopping: Stopping) -> RationalGame:
    infosets = tuple(player.infosets for player in game.players)
    shape = tuple(own.moves - 1 for own in infosets)
    compiled = [
        by_sequence(game, player, game.payoff_terms(player))[-shape[0] :, -shape[1] :] + offset
        for player, offset in enumerate(game.scale.offsets)
    ]
    exact: Callable[[Any], Fraction]
    tables, total, exact = np.array(compiled), game.scale.total or 0.0, _payoff
    if game.written is not None:
        with (
            recording() as written,
            warnings.catch_warnings(action="ignore", category=InputWarning),
        ):
            tables = np.asarray(game.written())
        _require_same(game, tables, compiled)
        if written.by_float:
            exact = written.by_float.__getitem__
    payoffs, denominator = _scaled(tables, exact, stopping)
    if len(tables) == 1:
        whole = _payoff(total)
        payoffs, denominator = payoffs * whole.denominator, denominator * whole.denominator
        payoffs = np.concatenate([payoffs, int(whole * denominator) - payoffs])
    moves = 1 + np.indices(shape).reshape(2, -1)
    chances = np.ones(moves.shape[1], object)
    return RationalGame(infosets, moves, chances, payoffs.reshape(2, -1), denominator)


def _require_same(game: Game, tables: Any, compiled: Sequence[Any]) -> None:
    room = 1e-12 * max(np.abs(own).max() for own in compiled)
    for own, known in zip(tables, compiled, strict=False):
        if own.shape != known.shape or np.abs(own.astype(float) - known).max() > room + 1e-300:
            raise InputError(f"{quoted(game.name)} has changed since it was loaded; load it again")


def _tree(game: Game, stopping: Stopping) -> RationalGame:
    if game.file is None and game.openspiel is None:
        raise NotFoundError("it is a copy from another process, and has no tree to walk")
    unused = [np.zeros(player.infosets.moves) for player in game.players]
    nodes = OpenSpielNodes(game, unused) if game.openspiel else GambitNodes(game, unused, True)
    lasts, reaches, won, chances = _leaves(nodes, stopping)
    shares, share_denominator = Scaled.of(chances)
    payoffs, denominator = _scaled(np.array(won).T, _payoff, stopping)
    pairs, endings = np.unique(np.array(lasts) @ [1 << 32, 1], return_inverse=True)
    sums = np.zeros((3, len(pairs)), object)
    for total, factors in zip(sums, (1, *payoffs), strict=True):
        np.add.at(total, endings, shares[reaches] * factors)
    infosets, moves = (
        tuple(own.infosets for own in game.players),
        np.array(np.divmod(pairs, 1 << 32)),
    )
    return RationalGame(infosets, moves, sums[0], sums[1:], denominator * share_denominator)


def _leaves(nodes: Nodes, stopping: Stopping) -> tuple[list[Any], list[int], list[Any], list[Any]]:
    """List each leaf's last moves, the place of its chance and its payoffs; and all chances."""
    places, chances = {Fraction(1): 0}, [Fraction(1)]
    starts = [player.infosets.starts.tolist() for player in nodes.game.players]

    @cache
    def onward(reach: int, shares: tuple[Any, ...]) -> list[int | None]:
        exact = [_probability(own) for own in shares]
        if (total := sum(exact, Fraction(0))) != 1:
            raise _NoSumError(total)
        found: list[int | None] = []
        for chance in (chances[reach] * own for own in exact):
            if chance and places.setdefault(chance, len(chances)) == len(chances):
                chances.append(chance)
            found.append(places.get(chance))
        return found

    lasts, reaches, won, waiting, count = [], [], [], [(nodes.root, 0, 0, 0)], 0
    while waiting:
        if not (count := count + 1) % _BETWEEN_STOPS and stopping():
            raise StoppedError
        node, first, second, reach = waiting.pop()
        if (here := nodes.branching(node)) is None:
            lasts.append((first, second))
            reaches.append(reach)
            won.append(nodes.payoffs(node))
        elif here.player == CHANCE:
            try:
                after_each = zip(here.actions, onward(reach, tuple(here.shares)), strict=True)
            except _NoSumError as error:
                raise error.refusal(node) from None
            live = ((action, own) for action, own in after_each if own is not None)
            waiting += [(nodes.child(node, action), first, second, own) for action, own in live]
        else:
            for move, action in enumerate(here.actions, starts[here.player][here.infoset]):
                moves = (first, move) if here.player else (move, second)
                waiting.append((nodes.child(node, action), *moves, reach))
    return lasts, reaches, won, chances


def _probability(value: Any) -> Fraction:
    return meant_by(value, "the chance probability") if isinstance(value, float) else value


class _NoSumError(Exception):
    def refusal(self, state: Any) -> InputError:
        total = shortened(fraction_text(self.args[0]))
        return InputError(
            f"the probabilities of the chance node {after(state)} sum to {total}; make them sum to "
            "exactly 1, or leave out --exact"
        )
