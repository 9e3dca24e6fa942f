"""Lines of play, such as `check, bet 60, call, 7h`."""

import re
from dataclasses import dataclass
from typing import Any

from efg_normcert.holdem.betting import DEAL, PLAYERS, STREETS, Node
from efg_normcert.holdem.cards import card_names
from efg_normcert.holdem.game import SpotGame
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
from efg_normcert.support.errors import InputError, quoted, spelled

ANY_CARD = -1
_CARD = re.compile(rf"(?:({CARD})|any|\*){END}")


@dataclass(frozen=True)
class Line:
    node: Node  # a decision
    dealt: tuple[int, ...] = ()

    def __str__(self) -> str:
        cards = (card_names([card]) if card != ANY_CARD else "any" for card in self.dealt)
        return ", ".join(node.action or next(cards) for node in self.node.path()[1:])


def line_of(game: SpotGame, written: Any, any_card: bool = False) -> Line:
    """Read a line of play. With `any_card`, the word `any` stands for every card."""
    text = plain(joined(written, "the line", "check, bet 60, call, 7h"))
    node, dealt = game.tree.nodes[0], list[int]()
    while True:
        text = BETWEEN.sub("", text, count=1)
        so_far = Line(node, tuple(dealt))
        if node.kind > DEAL or min(node.spent) == game.tree.stack:
            raise InputError(f"no one acts after {quoted(so_far)}; end the line sooner")
        if node.kind == DEAL:
            match = _CARD.match(text)
            dealt.append(_card(game, so_far, match, any_card))
            node = node.children[0]
        elif not text:
            return so_far
        else:
            match = ACTION.match(text)
            node = _child(game, so_far, match, text)
        assert match is not None
        text = text[match.end() :]


def action_of(game: SpotGame, line: Line, written: Any) -> int:
    """The place of one action among those at the end of a line."""
    text = plain(spelled(written)).strip(" ,;")
    if re.search("[,;]", text):
        raise InputError(
            f"{quoted(written, 60)} is more than one action; give one, or in a lock a mix such as "
            '{"fold": 0.5, "call": 0.5}'
        )
    return line.node.children.index(_child(game, line, ACTION.fullmatch(text), text))


def card_after(game: SpotGame, line: Line, written: str) -> int:
    """Read the card that is dealt at the end of a line."""
    return _card(game, line, _CARD.fullmatch(plain(written)), any_card=False)


def seat_of(player: Any, default: int) -> int:
    """Read `oop`, `ip`, 0 or 1."""
    seats: dict[Any, int] = {None: default, PLAYERS[0]: 0, PLAYERS[1]: 1, 0: 0, 1: 1}
    if (seat := seats.get(player.lower() if isinstance(player, str) else player)) is None:
        raise InputError(f"there is no player {quoted(player)}; choose oop or ip")
    return seat


def _card(game: SpotGame, line: Line, match: re.Match[str] | None, any_card: bool) -> int:
    if match is None or not (match[1] or any_card):
        street = STREETS[len(game.cards.board) - 2 + line.node.street]
        raise InputError(
            f"the {street} comes after {quoted(line)}; add its card, as 7h{', or any' * any_card}"
        )
    card = card_of(match[1]) if match[1] else ANY_CARD
    if card != ANY_CARD and card in (*game.cards.board, *line.dealt):
        raise InputError(f"{card_names([card])} is on the board already; deal another card")
    return card


def _child(game: SpotGame, line: Line, match: re.Match[str] | None, text: str) -> Node:
    return game.tree.child(line.node, action_in(match), re.split("[,;]", text)[0], line)
