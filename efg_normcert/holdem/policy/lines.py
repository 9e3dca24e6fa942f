"""Lines of play, such as `check, bet 60, call, 7h`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from typing import Any

from efg_normcert.holdem.cards import HOLDING_OF, card_names, hand_name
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
_ANY_SIZE = re.compile(rf"(?P<word>bet|raise|[br])(?: to)? ?(?:any(?: size)?|\*){END}")
_NO_SIZE = re.compile("(?P<word>bet|raise|[br])")
_SKIP = re.compile(r"[ ,;]*\.\.\.[ ,;:]*(?:the )?(?P<street>preflop|flop|turn|river)?")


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


def line_of(game: HoldemGame, written: Any) -> Line:
    """Read a line of play."""
    return _read(game, written, has_wildcards=False)[0]


def lines_of(game: HoldemGame, written: Any) -> list[Line]:
    """Read a line with wildcards, and list the decisions that it stands for.

    `any` stands for every card, `bet any` for every size, and `... river` for all play before that
    street.
    """
    return _read(game, written, has_wildcards=True)


def _read(game: HoldemGame, written: Any, has_wildcards: bool) -> list[Line]:
    text = plain(joined(written, "the line", "check, bet 60, call, 7h"))
    nodes, dealt = game.tree.nodes[:1], tuple[int, ...]()
    while True:
        if has_wildcards and (skip := _SKIP.match(text)):
            nodes, dealt = _skipped(game, nodes, dealt, skip["street"])
            text = text[skip.end() :]
            if nodes[0].kind == DEAL and not _CARD.match(BETWEEN.sub("", text, count=1)):
                text = f"any, {text}"
        text = BETWEEN.sub("", text, count=1)
        if not (live := [node for node in nodes if not _is_over(node)]):
            so_far = Line(nodes[0], dealt)
            raise InputError(f"no one acts after {quoted(so_far)}; end the line sooner")
        lines = [Line(node, dealt) for node in live]
        if live[0].kind == DEAL:
            cards, text = _cards(game, lines[0], text, has_wildcards)
            nodes, dealt = [node.children[0] for node in live], (*dealt, *cards)
        elif not text:
            return lines
        else:
            match = (has_wildcards and _ANY_SIZE.match(text)) or ACTION.match(text)
            nodes = [*chain(*_children(game, lines, match, text))]
            assert match is not None
            text = text[match.end() :]


def _skipped(
    game: HoldemGame, nodes: list[Node], dealt: tuple[int, ...], name: str | None
) -> tuple[list[Node], tuple[int, ...]]:
    """Go on from some nodes to all deals that begin a street."""
    later = game.street_names[nodes[0].street + bool(nodes[0].parent) :]
    if name not in later:
        fault = f"name a street after it, as '... {later[-1]}'" if later else "leave it out"
        raise InputError(
            f"a line's ... stands for the play before a street that is to come; {fault}"
        )
    street = game.street_names.index(name)
    if not street:
        return nodes, dealt
    below = list(nodes)
    for node in below:
        below += node.children if node.kind < DEAL or node.street + 1 < street else ()
    deals = [node for node in below if node.kind == DEAL and node.street + 1 == street]
    if not deals:
        raise InputError(f"play never comes to the {name} on this line; end the line sooner")
    return deals, (*dealt, *[ANY_CARD] * (street - 1 - len(dealt)))


def _children(
    game: HoldemGame, lines: Sequence[Line], match: re.Match[str] | None, text: str
) -> list[list[Node]]:
    """List for each line the children that an action leads to. Some line must have one."""
    if match is not None and match.re is not ACTION:
        bets = (line.node.wagers().values() for line in lines)
        found = [
            list(own) if match["word"][0] == game.tree.wager_word(line.node)[0] else []
            for line, own in zip(lines, bets, strict=True)
        ]
    else:
        action = action_in(match)
        has = (action and game.tree.fitting(line.node, action) for line in lines)
        found = [
            [_child(game, line, match, text)] if own else []
            for line, own in zip(lines, has, strict=True)
        ]
    if not any(found):
        _child(game, lines[0], match if match and match.re is ACTION else None, text)  # refuses
    return found


def actions_in(game: HoldemGame, lines: Sequence[Line], text: str) -> list[set[Node]]:
    """Read a list of actions, and return each line's children by them.

    A bet or a raise without a size stands for all sizes.
    """
    found = [set[Node]() for _ in lines]
    for part in re.split(r" ?(?:[,;/]|\b(?:or|and|nor)\b)+ ?", text.strip(" ,;")):
        match = _ANY_SIZE.fullmatch(part) or _NO_SIZE.fullmatch(part) or ACTION.fullmatch(part)
        for own, children in zip(found, _children(game, lines, match, part), strict=True):
            own.update(children)
    return found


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


def hand_of(game: HoldemGame, line: Line, written: Any) -> int:
    """Read one hand of the player who acts at the end of a line."""
    text, seat, count = plain(spelled(written)), line.node.kind, game.cards.hole_cards
    if not re.fullmatch(rf"(?:{CARD}[ ,]*){{{count}}}", text):
        example = card_names(game.cards.deck[: -1 - count : -1])
        raise InputError(f"{quoted(written, 60)} is no hand; give its cards, as {example}")
    cards = list(map(card_of, re.findall(CARD, text)))
    hand = int(HOLDING_OF[cards[0], cards[-1]])
    if len({*cards} - {*game.cards.board.tolist(), *line.dealt}) < count:
        raise InputError(f"{quoted(written, 60)} has a card that is out already; check the cards")
    if game.cards.places[seat, hand] < 0:
        raise InputError(
            f"{game.tree.seats[seat]} has no {hand_name(hand)} in the range, and so no strategy "
            "for it; add it to the range, and solve again"
        )
    return hand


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
