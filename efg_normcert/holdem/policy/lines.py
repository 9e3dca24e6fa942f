"""Lines of play, such as `check, bet 60, call, 7h`."""

import re
from dataclasses import dataclass
from typing import Any

from efg_normcert.holdem.betting import DEAL, PLAYERS, STREETS, Node
from efg_normcert.holdem.cards import card_names
from efg_normcert.holdem.game import SpotGame
from efg_normcert.holdem.sources.notation import (
    ALL_IN,
    CARD,
    NUMBER,
    card_of,
    joined,
    plain,
    size_of,
)
from efg_normcert.support.errors import InputError, quoted, spelled

ANY_CARD = -1
_BETWEEN = re.compile(r"(?:[ ,;:/|>→-]|(?:then|the|turn|river)\b)*")
_END = r"(?![\w%.])"
_CARD = re.compile(rf"(?:({CARD})|any|\*){_END}")
_ACTION = re.compile(
    rf"(?:(?P<plain>check|call|fold|[xcf])|(?P<wager>bet|raise|{ALL_IN}|[br])"
    rf"(?:(?: to)? ?(?P<amount>{NUMBER})(?: ?(?P<share>%)|(?P<unit>[xc]))?)?){_END}"
)
_SHORT = {"x": "check", "c": "call", "f": "fold"}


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
        text = _BETWEEN.sub("", text, count=1)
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
            match = _ACTION.match(text)
            node = _child(game, so_far, match, text)
        assert match is not None
        text = text[match.end() :]


def action_of(game: SpotGame, line: Line, written: Any) -> int:
    """The place of one action among those at the end of a line."""
    text = plain(spelled(written))
    return line.node.children.index(_child(game, line, _ACTION.fullmatch(text), text))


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
    node = line.node
    found = [child for child in node.children if match and _fits(game, node, child, match)]
    if len(found) == 1:
        return found[0]
    where = f"after {quoted(line)}" if node.parent else "at the start"
    raise InputError(
        f"{PLAYERS[node.kind]} has {'more than one' if found else 'no'} action "
        f"{quoted(re.split('[,;]', text)[0], 60)} {where}; choose from "
        + ", ".join(child.action for child in node.children)
    )


def _fits(game: SpotGame, node: Node, child: Node, match: re.Match[str]) -> bool:
    if match["plain"]:
        return child.action == _SHORT.get(match["plain"], match["plain"])
    name, _, chips = child.action.partition(" ")
    facing = node.spent[0] != node.spent[1]
    if not chips or match["wager"][0] not in ("r" if facing else "b") + "a" * (name == "all-in"):
        return False
    if unit := match["share"] or match["unit"]:
        sound = facing or unit != "x"
        return sound and game.tree.total(node, size_of(match["amount"], unit)) == int(chips)
    return match["amount"] is None or float(match["amount"]) == int(chips)
