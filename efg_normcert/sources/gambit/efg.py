"""The body of an `.efg` file: nodes, each before its children."""

import math
import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, TypeVar, cast

from efg_normcert.games.game import Game
from efg_normcert.games.reading import Reading
from efg_normcert.sources.gambit.tokens import Tokens
from efg_normcert.sources.options import LoadOptions
from efg_normcert.sources.trees.assembly import Assembler
from efg_normcert.sources.trees.chunks import ChunkRecorder, InfosetError
from efg_normcert.sources.trees.fallbacks import next_reading
from efg_normcert.support.fractions import fraction_text, shortened

Definition = TypeVar("Definition")
_ROUNDED = re.compile(r"[0-9]*\.([0-9]{2,})")
_FLOAT_SLACK, _LARGEST_MISS = 1e-12, 0.021


def read_efg(tokens: Tokens, name: str, options: LoadOptions, players: int) -> Game:
    tokens.optional_string()
    start, reading = tokens.position, Reading()
    while True:
        nodes = _NodeReader(tokens, players)
        try:
            return _read_tree(tokens, nodes, reading, options).finish(name)
        except InfosetError as error:
            spare = Reading(recalled=True) if options.recall else None
            reading = next_reading(reading, error, nodes.saw_dead_branch, spare)
            tokens.go_to(start)


def _read_tree(
    tokens: Tokens, reader: "_NodeReader", reading: Reading, options: LoadOptions
) -> Assembler:
    recorder = ChunkRecorder(reading.recalled, players=reader.players)
    # For each node still to come: its depth, the last moves, its chance, the payoffs so far.
    waiting = [(0, (0,) * reader.players, 1.0, (0.0,) * reader.players)]
    nodes = deepest = 0
    while waiting:
        depth, last, chance, won = waiting.pop()
        nodes, deepest, start = nodes + 1, max(deepest, depth), tokens.position
        options.check_size(nodes, depth)
        kind = tokens.word(("c", "p", "t"), "a node, which starts with c, p or t")
        tokens.string("the node's label")
        edges = []
        if kind == "c":
            edges = [(last, chance * share) for share in reader.chance()[1]]
        elif kind == "p":
            player, state, names = reader.decision()
            infosets, actions = recorder.infosets[player], list(range(len(names)))
            moves: Sequence[int] = [0] * len(names)
            try:
                if chance or not reading.pruned:
                    moves = infosets.enter(state, last[player], actions, names.__getitem__)
            except InfosetError as error:
                raise InfosetError(tokens.error(error.text, start).text) from None
            edges = [((*last[:player], own, *last[player + 1 :]), chance) for own in moves]
        won = tuple(map(operator.add, won, reader.outcome()))
        if kind == "t":
            recorder.leaves.extend((*last, chance, *won))
        waiting += [(depth + 1, *edge, won) for edge in reversed(edges)]
    tokens.word(("",), "the end of the file, since the tree is complete")

    assembler = Assembler(reading, reader.players)
    assembler.add(recorder.finish(nodes, deepest))
    return assembler


@dataclass(slots=True, eq=False)
class Outline:
    """A node as the file has it."""

    label: str
    player: int | None = None
    state: str = ""
    names: Sequence[str] = ()
    shares: Sequence[float] = ()  # of chance
    won: Sequence[float] = ()  # on the way to here, and here
    children: list["Outline"] = field(default_factory=list)


def read_outline(tokens: Tokens, players: int) -> Outline:
    tokens.optional_string()
    reader = _NodeReader(tokens, players)
    top = Outline("", won=reader.nothing)
    waiting = [top]
    while waiting:
        parent, kind = waiting.pop(), tokens.word(("c", "p", "t"), "a node")
        parent.children.append(node := Outline(tokens.string("the node's label")))
        if kind == "c":
            node.names, node.shares = reader.chance()
        elif kind == "p":
            node.player, node.state, node.names = reader.decision()
        node.won = tuple(map(operator.add, parent.won, reader.outcome()))
        waiting += [node] * len(node.names)
    return top.children[0]


class _NodeReader:
    """Reads nodes. A repeated information set or outcome may omit its details, or must agree."""

    def __init__(self, tokens: Tokens, players: int) -> None:
        self._tokens, self.players = tokens, players
        self.nothing: tuple[Any, ...] = (Fraction(0) if tokens.is_exact else 0.0,) * players
        self._defined: dict[str, Any] = {"outcome 0": self.nothing}
        self._states: dict[str, str] = {}
        self._names: dict[str, list[str]] = {}  # of chance's outcomes
        self._last_names: list[str] = []
        self.saw_dead_branch = False

    def chance(self) -> tuple[list[str], list[float]]:
        tokens = self._tokens
        number = tokens.count("the chance information set's number")
        tokens.optional_string()
        shares = self._definition(key := f"chance information set {number}", self._probabilities)
        return self._names.setdefault(key, self._last_names), shares

    def decision(self) -> tuple[int, str, list[str]]:
        tokens = self._tokens
        player = tokens.count(f"the player's number, 1 to {self.players}", 1, self.players)
        number = tokens.count("the information set's number")
        name, key = tokens.optional_string(), f"player {player}'s information set {number}"
        state = self._states.setdefault(key, f"{number}:{name}" if name else str(number))
        labels = self._definition(
            key, lambda: tokens.braced("the actions", lambda: tokens.string("an action's label"))
        )
        return player - 1, state, [label or str(index) for index, label in enumerate(labels)]

    def outcome(self) -> tuple[float, ...]:
        number = self._tokens.count("the outcome's number")
        self._tokens.optional_string()
        return self._definition(f"outcome {number}", self._payoffs)

    def _definition(self, key: str, read: Callable[[], Definition]) -> Definition:
        tokens = self._tokens
        if tokens.next == "{":
            start, given = tokens.position, read()
            if self._defined.setdefault(key, given) != given:
                raise tokens.error(
                    f"expected {key} to agree with its earlier definition; make them the same, "
                    "or give this one its own number",
                    start,
                )
        elif key not in self._defined:
            raise tokens.expected(f"'{{' and the definition of {key}, which is new")
        return cast(Definition, self._defined[key])

    def _payoffs(self) -> tuple[float, ...]:
        self._tokens.take()
        payoffs = self._tokens.payoffs(self.players)
        self._tokens.close("a payoff for each player")
        return payoffs

    def _probabilities(self) -> list[float]:
        tokens, start = self._tokens, self._tokens.position
        names = self._last_names = []

        def action() -> tuple[str, float]:
            names.append(tokens.string("an action's label") or str(len(names)))
            return tokens.next, tokens.number("a probability")

        words, shares = zip(*tokens.braced("the actions", action), strict=True)
        if tokens.is_exact:
            if (whole := sum(shares, Fraction(0))) != 1:
                raise tokens.error(
                    f"the chance probabilities sum to {shortened(fraction_text(whole))}; write "
                    "fractions such as 1/3 that sum to exactly 1, or leave out --exact",
                    start,
                )
            return list(shares)
        total, slack = math.fsum(shares), _rounding(words)
        if min(shares) < 0 or not abs(total - 1) < slack:
            raise tokens.error(
                "expected chance probabilities that are not negative and sum to 1, found a sum "
                f"of {total:.15g}; correct them, or write fractions such as 1/3",
                start,
            )
        # Checkpoints hold a digest of the game as the plain sum normalises it, where that passes.
        if abs(sum(shares) - 1) < slack:
            total = sum(shares)
        self.saw_dead_branch |= 0 in shares
        return [share / total for share in shares]


def _rounding(words: tuple[str, ...]) -> float:
    """How far rounding to two or more decimal places can have moved the sum of these numbers."""
    places = [len(match[1]) for match in map(_ROUNDED.fullmatch, words) if match]
    if not places:
        return _FLOAT_SLACK
    # Any number may have lost trailing zeros. Half a unit each could only be lost by ties.
    decimals = sum("." in word for word in words)
    return _FLOAT_SLACK + min(0.499 * decimals * math.pow(0.1, max(places)), _LARGEST_MISS)
