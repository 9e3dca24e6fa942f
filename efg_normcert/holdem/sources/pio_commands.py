"""The commands after the settings in a file that PioSOLVER saved. They say the same spot again."""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from efg_normcert.holdem.betting import PLAYERS, BettingTree
from efg_normcert.holdem.cards import HANDS, possible
from efg_normcert.holdem.sources.keys import tree_of
from efg_normcert.holdem.sources.notation import NUMBER, board_of
from efg_normcert.holdem.sources.other_programs import streets_of
from efg_normcert.holdem.sources.ranges import range_of
from efg_normcert.holdem.sources.spot import Spot
from efg_normcert.holdem.tree import DEAL, Node
from efg_normcert.support.errors import InputError, quoted

_SAME_WEIGHT = 0.011  # the two forms of a range are rounded differently
_REMEDY = "save the tree again, or delete the commands to solve the tree of the settings"


class Command(NamedTuple):
    line: int
    name: str
    values: str

    @property
    def numbers(self) -> tuple[Fraction, ...]:
        words = self.values.split()
        if not all(re.fullmatch(NUMBER, word) for word in words):
            raise InputError(f"line {self.line} has {quoted(self.values, 60)}; give numbers")
        return tuple(map(Fraction, words))


def require_same_spot(keys: dict[str, Any], commands: list[Command]) -> bool:
    """Refuse commands that give another spot than the keys. Says whether they list the tree."""
    for command in commands:
        if not _agrees(keys, command):
            raise InputError(
                f"{command.name} in line {command.line} differs from the settings above it; "
                + _REMEDY
            )
    names = [command.name for command in commands]
    start = len(names) - names[::-1].index("clear_lines") if "clear_lines" in names else 0
    lines = [each for each in commands[start:] if each.name in ("add_line", "remove_line")]
    if lines or start:
        _require_same_tree(tree_of(vars(Spot.of(keys)), streets_of(keys))[0], lines)
    return bool(lines)


def _agrees(keys: dict[str, Any], command: Command) -> bool:
    board = board_of(keys["board"])
    match command.name:
        case "set_board":
            return sorted(board_of(command.values)) == sorted(board)
        case "set_eff_stack":
            return list(map(float, command.numbers)) == [keys["stack"]]
        case "set_pot":
            return list(map(float, command.numbers)) == [0, 0, keys["pot"]]
        case "set_rake":
            return any(command.numbers[:1]) == ("rake" in keys) or not all(command.numbers)
        case "set_range" if (player := command.values[:3].strip().lower()) in PLAYERS:
            texts = keys["ranges"][player], command.values[3:].strip()
            first, second = (range_of(text, f"the range of {player}") for text in texts)
            is_live = possible(np.array([board]), np.arange(len(HANDS)))[0]
            return bool(np.abs(first - second)[is_live].max() <= _SAME_WEIGHT)
    return not command.name.startswith(("set_icm", "force_line", "lock_node", "set_strategy"))


def _require_same_tree(tree: BettingTree, lines: list[Command]) -> None:
    """Compare the bets and raises. The program adds the calls and folds by itself."""
    removed = {each.numbers for each in lines if each.name == "remove_line"}
    listed: set[Node] = set()
    for command in lines:
        totals, is_added = command.numbers, command.name == "add_line"
        ends = range(1, len(totals) + 1) if is_added and removed else ()
        totals = next((totals[: end - 1] for end in ends if totals[:end] in removed), totals)
        path = list(_followed(tree, totals))
        if (len(path) == len(totals)) != is_added:
            fault = "do not give" if is_added else "give"
            raise InputError(
                f"line {command.line} is {command.name} {quoted(command.values, 60)}, which the "
                f"settings {fault} here; {_REMEDY}"
            )
        listed.update(path if is_added else ())
    for node in tree.nodes:
        if node.kind < DEAL and node.faces_bet and node not in listed:
            line = quoted(", ".join(node.actions_since()), 100)
            raise InputError(f"the settings give {line} here, and no add_line does; {_REMEDY}")


def _followed(tree: BettingTree, totals: tuple[Fraction, ...]) -> Iterator[Node]:
    """Follow a line as far as the tree has it. A number is all that its player has put in."""
    node = tree.nodes[0]
    for total in totals:
        while node.kind == DEAL:
            node = node.children[0]
        if node.kind < DEAL:
            found = [own for own in node.children if own.spent[node.kind] * tree.chip == total]
            if not found:
                return
            node = found[0]
        elif max(node.spent) * tree.chip != total:  # players who are all-in may check it down
            return
        yield node
