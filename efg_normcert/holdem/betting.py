"""The betting tree of heads-up no-limit play. It knows nothing of cards, and counts in chips."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from efg_normcert.holdem.sizing import Menu, Rounding, Situation, Size, Trimming
from efg_normcert.support.errors import InputError, quoted

PLAYERS, STREETS = ("oop", "ip"), ("flop", "turn", "river")
# What happens at a node. 0 and 1 are the players' decisions.
DEAL, FOLD, SHOWDOWN = 2, 3, 4
_MOST_NODES = 300_000  # which are built in about a second


class Action(NamedTuple):
    """An action as a line of play names it."""

    word: str  # check, call, fold, bet, raise or all-in
    size: Size | None = None
    text: str = ""  # as it was written


class Edit(NamedTuple):
    """A line without cards, whose last action joins the tree or leaves it."""

    key: str  # add or remove
    actions: tuple[Action, ...]

    def refusal(self, fault: str) -> InputError:
        line = ", ".join(action.text for action in self.actions)
        return InputError(f"{self.key} has {quoted(line, 100)}, but {fault}")


_Pending = list[tuple[Edit, int]]  # edits that pass a node, each with its next action's place


@dataclass(eq=False, slots=True)
class Node:
    kind: int
    street: int  # counted from the spot's first
    spent: tuple[int, int]  # by each player, since the spot began
    before: int  # what each had spent when this street began
    action: str = ""  # which led here; none led to a street's first node
    raises: int = 0  # on this street so far
    parent: "Node | None" = field(default=None, repr=False)
    children: list["Node"] = field(default_factory=list, repr=False)
    index: int = 0
    depth: int = 0

    @property
    def is_choice(self) -> bool:
        """A decision with a single action is none, and takes no memory."""
        return len(self.children) > 1

    @property
    def faces_bet(self) -> bool:
        return self.spent[0] != self.spent[1]

    @property
    def may_donk(self) -> bool:
        """Whether this starts a street after `oop`'s call closed the last."""
        deal = None if self.action else self.parent
        return bool(deal and deal.parent and deal.action == "call" and deal.parent.kind == 0)

    @property
    def street_start(self) -> "Node":
        return next(node for node in reversed(self.path()) if not node.action)

    def decided(self) -> "Node":
        """Return the first node from here on where play is not forced."""
        node = self
        while node.kind < DEAL and not node.is_choice:
            node = node.children[0]
        return node

    def path(self) -> list["Node"]:
        """List the nodes from the root to this one."""
        nodes = [self]
        while nodes[-1].parent is not None:
            nodes.append(nodes[-1].parent)
        return nodes[::-1]

    def actions_since(self, depth: int = 0) -> list[str]:
        """List the actions that lead here from the node at this depth."""
        return [node.action for node in self.path()[depth + 1 :] if node.action]


@dataclass(frozen=True, eq=False)
class BettingTree:
    pot: int
    stack: int
    menus: Sequence[tuple[Menu, Menu]]  # for each street that is left
    trimming: Trimming = Trimming()  # noqa: RUF009, since it cannot change
    edits: tuple[Edit, ...] = ()
    chip: Fraction = Fraction(1)  # in the unit that amounts are written in
    rounding: Rounding = Rounding()  # noqa: RUF009

    def __getstate__(self) -> dict[str, object]:
        """Leave out the nodes, since a long chain of them would overflow the stack."""
        return {name: value for name, value in vars(self).items() if name != "nodes"}

    @cached_property
    def nodes(self) -> list[Node]:
        """All nodes, breadth first. That order is part of the policy's and checkpoint's format."""
        nodes = [Node(0, 0, (0, 0), 0)]
        pending = {nodes[0]: [(edit, 0) for edit in self.edits]}
        for node in nodes:
            node.children.extend(self.offered(node))
            if edits := pending.pop(node, None):
                pending |= self._edit(node, edits)
            for child in node.children:
                child.parent, child.index, child.depth = node, len(nodes), node.depth + 1
                nodes.append(child)
            if len(nodes) > _MOST_NODES:
                raise InputError(
                    f"the betting tree has more than {_MOST_NODES:,} nodes before any card is "
                    "dealt; give fewer or larger bets and raises, max_raises, or a shorter stack"
                )
        return nodes

    @property
    def decisions(self) -> int:
        return sum(node.kind < DEAL for node in self.nodes)

    @property
    def terminals(self) -> int:
        return sum(node.kind > DEAL for node in self.nodes)

    @cached_property
    def fingerprint(self) -> str:
        facts = [self.pot, *((node.kind, node.spent, len(node.children)) for node in self.nodes)]
        return hashlib.sha256(repr(facts).encode()).hexdigest()

    def amount(self, chips: int) -> float:
        """Turn chips into the unit of the spot's file. Where a chip is 1, this is an integer."""
        return chips if self.chip == 1 else float(chips * self.chip)

    def amount_text(self, chips: int) -> str:
        return str(chips) if self.chip == 1 else decimal_text(chips * self.chip)

    def situation(self, node: Node) -> Situation:
        own, top = (node.spent[player] - node.before for player in (node.kind, 1 - node.kind))
        pot, streets = self.pot + 2 * (node.before + top), len(self.menus) - node.street
        all_in = self.stack - node.before
        return Situation(
            own, top, pot, all_in, self.stack, streets, node.raises, self.chip, self.rounding
        )

    def menus_in_use(self) -> Iterator[tuple[Situation, tuple[Size, ...]]]:
        """Yield each distinct situation in which there are sizes to choose from, with those."""
        seen = set()
        for node in self.nodes:
            sizes = self._sizes(node) if node.kind < DEAL else None
            facts = id(sizes), node.street, node.kind, node.spent, node.before, node.raises
            if sizes and facts not in seen:
                seen.add(facts)
                yield self.situation(node), sizes

    def child(self, node: Node, action: Action | None, text: str, line: object) -> Node:
        """Return the child that an action leads to. `text` and `line` are for the refusal."""
        return self._chosen(node, _wagers(node), action, text, line)

    def _chosen(
        self, node: Node, wagers: dict[int, Node], action: Action | None, text: str, line: object
    ) -> Node:
        found = self._fitting(node, wagers, action) if action else []
        if len(found) == 1:
            return found[0]
        where = f"after {quoted(line)}" if node.parent else "at the start"
        raise InputError(
            f"{PLAYERS[node.kind]} has {'more than one' if found else 'no'} action "
            f"{quoted(text, 60)} {where}; choose from "
            + ", ".join(child.action for child in node.children)
        )

    def _fitting(self, node: Node, wagers: dict[int, Node], action: Action) -> list[Node]:
        word, size, _ = action
        if word in ("check", "call", "fold"):
            return [child for child in node.children[:2] if child.action == word]
        situation = self.situation(node)
        if size is None:
            totals = [situation.all_in] if word == "all-in" else list(wagers)
        elif size.unit == "=":
            chips = size.amount / self.chip
            totals = [int(chips)] if chips.denominator == 1 else []
        elif size.unit == "x" and not node.faces_bet:
            totals = []
        else:
            named = situation.total(size)
            totals = [named if named in wagers else situation.forced(named, self.trimming)]
        found = (wagers[total] for total in totals if total in wagers)
        usual = "raise" if node.faces_bet else "bet"
        return [child for child in found if word in (usual, child.action.partition(" ")[0])]

    def offered(self, node: Node) -> Iterator[Node]:
        """Make the children that the menus give a node, before any edit."""
        street, spent = node.street, node.spent
        if node.kind == DEAL:
            kind = self._after_betting(street + 1) if spent[0] == self.stack else 0
            yield Node(kind, street + 1, spent, spent[0])
        if node.kind >= DEAL:
            return
        if node.faces_bet:
            yield Node(FOLD, street, spent, node.before, "fold")
            yield Node(self._after_betting(street), street, (max(spent),) * 2, node.before, "call")
        else:
            kind = self._after_betting(street) if node.kind else 1
            yield Node(kind, street, spent, node.before, "check")
        if (sizes := self._sizes(node)) is not None:
            menu = self.menus[street][node.kind]
            totals = self.situation(node).totals(sizes, menu, self.trimming)
            yield from (self._wager(node, total) for total in totals)

    def _sizes(self, node: Node) -> tuple[Size, ...] | None:
        """Return the sizes on the player's menu here, or None if they may not bet or raise."""
        menu = self.menus[node.street][node.kind]
        if not node.faces_bet:
            return menu.donks if menu.donks is not None and node.may_donk else menu.bets
        most = self.trimming.max_raises
        is_capped = max(node.spent) == self.stack or (most is not None and node.raises >= most)
        return None if is_capped else menu.raises

    def _after_betting(self, street: int) -> int:
        return SHOWDOWN if street == len(self.menus) - 1 else DEAL

    def _wager(self, node: Node, total: int) -> Node:
        spent, top = node.before + total, max(node.spent)
        name = "all-in" if spent == self.stack else "raise" if node.faces_bet else "bet"
        both, action = (top, spent) if node.kind else (spent, top), self.amount_text(total)
        raises = node.raises + node.faces_bet
        return Node(1 - node.kind, node.street, both, node.before, f"{name} {action}", raises)

    def _edit(self, node: Node, edits: _Pending) -> dict[Node, _Pending]:
        """Add and remove the actions of the edits that end here, and pass the others on."""
        if node.kind == DEAL:
            return {node.children[0]: edits}
        onward, ending = dict[Node, _Pending](), dict[Node, Edit]()
        line = ", ".join(node.actions_since())
        if node.kind > DEAL:
            raise edits[0][0].refusal(f"no one acts after {quoted(line)}; end the line sooner")
        wagers = _wagers(node)
        for edit, at in edits:
            if edit.key == "add" and at == len(edit.actions) - 1:
                self._add(node, wagers, edit)
        node.children.sort(key=lambda child: child.spent[node.kind])
        for edit, at in edits:
            try:
                child = self._chosen(node, wagers, edit.actions[at], edit.actions[at].text, line)
            except InputError as error:
                raise edit.refusal(error.text) from None
            if at < len(edit.actions) - 1:
                onward.setdefault(child, []).append((edit, at + 1))
            elif ending.setdefault(child, edit).key != edit.key:
                raise edit.refusal("that line is both added and removed; keep one of the two")
        removed = {child: edit for child, edit in ending.items() if edit.key == "remove"}
        node.children = [child for child in node.children if child not in removed]
        if not node.children:
            raise removed.popitem()[1].refusal("no action would be left there; keep one")
        return onward

    def _add(self, node: Node, wagers: dict[int, Node], edit: Edit) -> None:
        word, size, _ = edit.actions[-1]
        if word in ("check", "call", "fold"):
            return
        if max(node.spent) == self.stack:
            raise edit.refusal("no one can raise an all-in; leave that line out")
        situation, size = self.situation(node), size or (Size("a") if word == "all-in" else None)
        total = situation.total(size) if size else 0
        if size is None or (size.unit == "=" and size.amount != total * self.chip):
            bounds = map(self.amount_text, (situation.least, situation.all_in))
            raise edit.refusal(
                f"that is no legal total there; give whole chips from {' to '.join(bounds)}"
            )
        if total not in wagers:
            wagers[total] = self._wager(node, total)
            node.children.append(wagers[total])


def _wagers(node: Node) -> dict[int, Node]:
    """Return a decision's bets or raises, by their totals."""
    raised = (child for child in node.children if child.spent[node.kind] > max(node.spent))
    return {child.spent[node.kind] - node.before: child for child in raised}


def decimal_text(number: Fraction) -> str:
    """Write a number in plain decimals."""
    return format((Decimal(number.numerator) / number.denominator).normalize(), "f")
