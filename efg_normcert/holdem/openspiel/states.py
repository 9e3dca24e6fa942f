"""From OpenSpiel's states to the public tree, and back."""

import random
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from typing import Any, NamedTuple

import numpy as np

from efg_normcert.holdem.cards import HOLDING_OF, cards_in
from efg_normcert.holdem.openspiel.game import PokerGame
from efg_normcert.holdem.openspiel.rules import NotCoveredError
from efg_normcert.holdem.strengths import strengths
from efg_normcert.holdem.tree import DEAL, Node
from efg_normcert.sources.openspiel.failures import quiet_openspiel
from efg_normcert.support.errors import InputError

_PLAYS = 200
_CALL, _MORE_CALLS = 1, 0.5  # so that most plays come to a showdown


class Position(NamedTuple):
    """A state after the hole cards have been dealt."""

    node: Node
    hands: tuple[int, int]
    dealt: tuple[int, ...]


def position_of(game: PokerGame, state: Any) -> Position:
    """Follow a state's history. Raise `LookupError` if the tree has no such decision or end."""
    deck, count = game.rules.deck, game.rules.hole_cards
    history, node, dealt = state.history(), game.tree.nodes[0], list[int]()
    hole, at = [deck[action] for action in history[: 2 * count]], 2 * count
    while at < len(history):
        if node.kind == DEAL:
            dealt += (deck[history[at + each]] for each in range(node.cards))
            at, node = at + node.cards, node.children[0]
        else:
            at, node = at + 1, {child.move: child for child in node.children}[history[at]]
    mover = node.kind if node.kind < DEAL else None
    is_same = mover == (None if state.is_terminal() else state.current_player())
    if not is_same or sorted(child.move for child in node.children) != state.legal_actions():
        raise LookupError(history)
    hands = (int(HOLDING_OF[hole[first], hole[first + count - 1]]) for first in (0, count))
    return Position(node, (next(hands), next(hands)), tuple(dealt))


def decision_of(game: PokerGame, state: Any, player: int | None) -> Position:
    """Find the position of a user's state, at which this player or else anyone has to move."""
    state = getattr(state, "original", state)
    if state.current_player() < 0 or player not in (None, state.current_player()):
        who = "no player moves" if player is None else f"player {player} does not move"
        raise InputError(f"{who} at this state; use a decision")
    try:
        return position_of(game, state)
    except LookupError:
        raise InputError("the policy has no such state; use a decision of its own game") from None


def state_at(game: PokerGame, node: Node, hand: int, dealt: Sequence[int]) -> Any:
    """Play to a decision, with this hand for whoever moves there and any for the other."""
    rules, own, board = game.rules, cards_in(hand), iter(dealt)
    other = [card for card in rules.left if card not in own and card not in dealt][: len(own)]
    actions = rules.actions[other + own if node.kind else own + other].tolist()
    for before, after in pairwise(node.path()):
        is_deal = before.kind == DEAL
        actions += (
            rules.actions[list(islice(board, before.cards))].tolist() if is_deal else [after.move]
        )
    state = game.openspiel.new_initial_state()
    for action in actions:
        state.apply_action(action)
    return state


def random_states(game: PokerGame, plays: int) -> Iterator[Any]:
    """Yield the decisions and the ends of some random plays, which are always the same."""
    generator = random.Random(0)
    for _ in range(plays):
        state = game.openspiel.new_initial_state()
        while not state.is_terminal():
            actions = state.legal_actions()
            if not state.is_chance_node():
                yield state
                actions = (
                    [_CALL] if _CALL in actions and generator.random() < _MORE_CALLS else actions
                )
            state = state.child(generator.choice(actions))
        yield state


def require_same_plays(game: PokerGame) -> None:
    """Refuse a game if random plays in OpenSpiel go otherwise, or pay otherwise."""
    with quiet_openspiel("play the game"):
        for state in random_states(game, _PLAYS):
            if not _agrees(game, state):
                raise NotCoveredError(
                    f"OpenSpiel's rules differ from ours after the actions {state.history()}"
                )


def _agrees(game: PokerGame, state: Any) -> bool:
    try:
        node, hands, dealt = position_of(game, state)
    except LookupError:
        return False
    if node.kind < DEAL:
        return True
    won, if_better, _ = game.payoffs.stakes(node, 0)
    if if_better:
        board = np.array([[*game.rules.board, *dealt]], np.int64)
        won += if_better * np.sign(np.subtract(*strengths(board, np.array(hands))[0]))
    return bool(state.returns() == [won, -won])
