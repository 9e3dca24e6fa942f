"""Lines of play, such as `check, bet 60, call, 7h`."""

import re
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Any

from efg_normcert.holdem.cards import card_names
from efg_normcert.holdem.game import HoldemGame
from efg_normcert.holdem.sources.notation import (
    ACTION,
    BETWEEN,
    CARD,
    END,
    action_in,
    card_of,
    joined,
    plain,
)
from efg_normcert.holdem.tree import DEAL, Node
from efg_normcert.support.errors import InputError, quoted, spelled

ANY_CARD = -1
_SEVEN = card_of("7h")  # the card of examples
_CARD = re.compile(rf"(?:({CARD})|any|\*){END}")
_CARD_OF_SEVERAL = re.compile(rf"({CARD})(?:(?={CARD})|{END})")


@dataclass(frozen=True)
class Line:
    node: Node  # a decision
    dealt: tuple[int, ...] = ()

    def __str__(self) -> str:
        cards = (card_names([card]) if card != ANY_CARD else "any" for card in self.dealt)
        steps = pairwise(self.node.path())
        return ", ".join(
            node.action or "".join(islice(cards, before.cards)) for before, node in steps
        )


def line_of(game: HoldemGame, written: Any, any_card: bool = False) -> Line:
    """Read a line of play. With `any_card`, the word `any` stands for every card."""
    text = plain(joined(written, "the line", "check, bet 60, call, 7h"))
    node, dealt = game.tree.nodes[0], list[int]()
    while True:
        text = BETWEEN.sub("", text, count=1)
        so_far = Line(node, tuple(dealt))
        if _is_over(node):
            raise InputError(f"no one acts after {quoted(so_far)}; end the line sooner")
        if node.kind == DEAL:
            cards, text = _cards(game, so_far, text, any_card)
            node, dealt = node.children[0], dealt + cards
        elif not text:
            return so_far
        else:
            match = ACTION.match(text)
            node = _child(game, so_far, match, text)
            assert match is not None
            text = text[match.end() :]


def _is_over(node: Node) -> bool:
    """Say whether at most cards are still to come."""
    return _is_over(node.children[0]) if node.kind == DEAL else node.kind > DEAL


def action_of(game: HoldemGame, line: Line, written: Any) -> int:
    """The place of one action among those at the end of a line."""
    text = plain(spelled(written)).strip(" ,;")
    if re.search("[,;]", text):
        raise InputError(
            f"{quoted(written, 60)} is more than one action; give one, or in a lock a mix such as "
            '{"fold": 0.5, "call": 0.5}'
        )
    return line.node.children.index(_child(game, line, ACTION.fullmatch(text), text))


def cards_after(game: HoldemGame, line: Line, written: str) -> list[int]:
    """Read the cards that are dealt at the end of a line."""
    cards, rest = _cards(game, line, plain(written), any_card=False)
    if rest:
        raise _lack_of_cards(game, line, any_card=False)
    return cards


def seat_of(game: HoldemGame, player: Any, default: int) -> int:
    """Read a player's name, 0 or 1."""
    first, second = game.tree.seats
    seats: dict[Any, int] = {None: default, first: 0, second: 1, 0: 0, 1: 1}
    if (seat := seats.get(player.lower() if isinstance(player, str) else player)) is None:
        raise InputError(f"there is no player {quoted(player)}; choose {first} or {second}")
    return seat


def _cards(game: HoldemGame, line: Line, text: str, any_card: bool) -> tuple[list[int], str]:
    """Read a deal's cards from the start of a text. Return them, highest first, and the rest."""
    cards, deck = list[int](), game.cards.deck
    for _ in range(line.node.cards):
        text = BETWEEN.sub("", text, count=1)
        match = (_CARD if line.node.cards == 1 else _CARD_OF_SEVERAL).match(text)
        if match is None or not (match[1] or any_card):
            raise _lack_of_cards(game, line, any_card)
        card = card_of(match[1]) if match[1] else ANY_CARD
        if card != ANY_CARD and card in (*game.cards.board, *line.dealt, *cards):
            raise InputError(f"{card_names([card])} is on the board already; deal another card")
        if card not in (ANY_CARD, *deck):
            raise InputError(f"the deck has no {card_names([card])}; it has {card_names(deck)}")
        cards.append(card)
        text = text[match.end() :]
    return sorted(cards, reverse=True), text


def _lack_of_cards(game: HoldemGame, line: Line, any_card: bool) -> InputError:
    street, count = game.street_names[line.node.street + 1], line.node.cards
    where = f"after {quoted(line)}" if line.node.parent else "first"
    example = card_names(sorted(game.cards.deck, key=lambda card: abs(card - _SEVEN))[:count])
    what = "card" if count == 1 else f"{count} cards"
    return InputError(
        f"the {street} comes {where}; add its {what}, as {example}{', or any' * any_card}"
    )


def _child(game: HoldemGame, line: Line, match: re.Match[str] | None, text: str) -> Node:
    return game.tree.child(line.node, action_in(match), re.split("[,;]", text)[0], line)
