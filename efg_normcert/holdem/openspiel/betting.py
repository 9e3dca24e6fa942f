"""The betting tree of a `universal_poker` game, as OpenSpiel plays it along one deal."""

import hashlib
import re
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from itertools import accumulate
from typing import Any, NamedTuple

from efg_normcert.holdem.openspiel.rules import NotCoveredError, Rules
from efg_normcert.holdem.sizing import Situation, Trimming
from efg_normcert.holdem.tree import DEAL, FOLD, MOST_NODES, SHOWDOWN, Node, PublicTree
from efg_normcert.sources.openspiel.failures import quiet_openspiel
from efg_normcert.sources.openspiel.registry import is_compiled, load
from efg_normcert.support.children import ChildLostError
from efg_normcert.support.limits import isolated

_STANDING = re.compile(r"\[Round (\d+)\].*?\[Money: (-?\d+) (-?\d+)\]")
_FOLD, _CALL = 0, 1  # OpenSpiel's actions


class Step(NamedTuple):
    """One action, and the state in which someone has to act next or play has ended."""

    parent: int  # the step before it, or -1
    move: int  # OpenSpiel's action
    kind: int
    round: int
    dealt: int  # cards of the board, since the start
    spent: tuple[int, int]


@dataclass(frozen=True, eq=False)
class PokerTree(PublicTree):
    """The blinds count as the players' first bets. Rounds without a deal share a street."""

    seats = ("player 0", "player 1")
    pot, chip, trimming = 0, Fraction(1), Trimming()

    rules: Rules
    steps: tuple[Step, ...]

    @classmethod
    def of(cls, rules: Rules) -> "PokerTree":
        """Read the tree in a child process, where OpenSpiel may crash."""
        try:
            return cls(
                rules, isolated(partial(load, rules.spec), partial(_steps, rules), None, None)
            )
        except ChildLostError:
            raise NotCoveredError("OpenSpiel crashes on it") from None

    @property
    def stacks(self) -> tuple[int, int] | None:
        return None if self.rules.is_limit else self.rules.stacks

    @cached_property
    def nodes(self) -> list[Node]:
        below: list[list[int]] = [[] for _ in self.steps]
        for place, step in enumerate(self.steps[1:], 1):
            below[step.parent].append(place)
        blinds = self.rules.blinds
        antes = blinds[0] if blinds[0] == blinds[1] else 0
        nodes, places = [self._node(self.steps[0], 0, antes)], [0]
        for node, place in zip(nodes, places, strict=True):
            step = self.steps[place]
            if node.kind == DEAL:
                onward = {place: self._node(step, node.street + 1, node.before)}
            else:
                ordered = sorted(below[place], key=lambda each: sum(self.steps[each].spent))
                onward = {each: self._after(node, step, self.steps[each]) for each in ordered}
            for each, child in onward.items():
                child.parent, child.index, child.depth = node, len(nodes), node.depth + 1
                node.children.append(child)
                nodes.append(child)
                places.append(each)
        return nodes

    def _node(self, step: Step, street: int, before: int) -> Node:
        """Make a step's node on a street, which is a deal if the step has seen more cards."""
        deals = self.rules.deals
        if [0, *accumulate(deals)][street] < step.dealt:
            return Node(DEAL, street, step.spent, before, cards=deals[street])
        return Node(step.kind, street, step.spent, before)

    def _after(self, node: Node, last: Step, step: Step) -> Node:
        before = node.before if step.round == last.round else min(step.spent)
        child, spent = self._node(step, node.street, before), step.spent[node.kind]
        child.move = step.move
        if step.move == _FOLD:
            child.action = "fold"
        elif step.move == _CALL:
            child.action = "call" if spent > node.spent[node.kind] else "check"
        else:
            is_raise = max(node.spent) > node.before
            is_all_in = spent == self.rules.stacks[node.kind]
            word = "all-in" if is_all_in else "raise" if is_raise else "bet"
            child.action, child.raises = f"{word} {spent - node.before}", node.raises + is_raise
        return child

    def situation(self, node: Node) -> Situation:
        own, top = (node.spent[player] - node.before for player in (node.kind, 1 - node.kind))
        stack, streets = self.rules.stacks[node.kind], len(self.rules.deals) + 1 - node.street
        pot = 2 * max(node.spent)
        return Situation(own, top, pot, stack - node.before, stack, streets, node.raises, self.chip)

    @cached_property
    def fingerprint(self) -> str:
        rules = self.rules
        facts = [rules.deck, rules.hole_cards, rules.board, rules.deals]
        facts += [(node.kind, node.spent, len(node.children), node.move) for node in self.nodes]
        return hashlib.sha256(repr(facts).encode()).hexdigest()


def _steps(rules: Rules, game: Any) -> tuple[Step, ...]:
    if not is_compiled(game):
        raise NotCoveredError("it is not OpenSpiel's own game of that name")
    steps: list[Step] = []
    with quiet_openspiel("play the game"):
        waiting = [(game.new_initial_state(), -1, -1, -2 * rules.hole_cards)]
        while waiting:
            state, parent, move, dealt = waiting.pop()
            state = state.child(move) if move >= 0 else state
            while state.is_chance_node():
                state.apply_action(state.legal_actions()[0])
                dealt += 1
            ended = FOLD if move == _FOLD else SHOWDOWN
            kind = ended if state.is_terminal() else state.current_player()
            waiting += ((state, len(steps), each, dealt) for each in state.legal_actions()[::-1])
            steps.append(Step(parent, move, kind, *_standing(rules, state, dealt)))
            if len(steps) + len(waiting) > MOST_NODES:
                raise NotCoveredError(
                    f"its betting alone has more than {MOST_NODES:,} nodes, which shorter stacks, "
                    "maxRaises or bettingAbstraction=fcpa would cut"
                )
    return tuple(steps)


def _standing(rules: Rules, state: Any, dealt: int) -> tuple[int, int, tuple[int, int]]:
    if not (match := _STANDING.match(state.information_state_string(0))):
        raise NotCoveredError("this version of OpenSpiel describes its states in another way")
    (first, second), (current, *left) = rules.stacks, map(int, match.groups())
    return current, dealt, (first - left[0], second - left[1])
