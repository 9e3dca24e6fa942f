"""A spot's betting tree, which its bet sizes build."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from efg_normcert.holdem.sizing import Menu, Rounding, Situation, Size, Trimming
from efg_normcert.holdem.tree import DEAL, FOLD, MOST_NODES, SHOWDOWN, Action, Node, PublicTree
from efg_normcert.support.errors import InputError, quoted

PLAYERS, STREETS = ("oop", "ip"), ("flop", "turn", "river")


class Edit(NamedTuple):
    """A line without cards, whose last action joins the tree or leaves it."""

    key: str  # add or remove
    actions: tuple[Action, ...]

    def refusal(self, fault: str) -> InputError:
        line = ", ".join(action.text for action in self.actions)
        return InputError(f"{self.key} has {quoted(line, 100)}, but {fault}")


_Pending = list[tuple[Edit, int]]  # edits that pass a node, each with its next action's place


@dataclass(frozen=True, eq=False)
class BettingTree(PublicTree):
    """No-limit play in which `oop` opens every street, and each deal is one card."""

    seats = PLAYERS
    missing_size = ", or put that line into the tree with the spot's key add, and solve again"

    pot: int
    stack: int
    menus: Sequence[tuple[Menu, Menu]]  # for each street that is left
    trimming: Trimming = Trimming()  # noqa: RUF009, since it cannot change
    edits: tuple[Edit, ...] = ()
    chip: Fraction = Fraction(1)  # in the unit that amounts are written in
    rounding: Rounding = Rounding()  # noqa: RUF009

    @cached_property
    def nodes(self) -> list[Node]:
        nodes = [self.root()]
        pending = {nodes[0]: [(edit, 0) for edit in self.edits]}
        for node in nodes:
            node.children.extend(self.offered(node))
            if edits := pending.pop(node, None):
                pending |= self._edit(node, edits)
            for child in node.children:
                child.parent, child.index, child.depth = node, len(nodes), node.depth + 1
                nodes.append(child)
            if len(nodes) > MOST_NODES:
                raise InputError(
                    f"the betting tree has more than {MOST_NODES:,} nodes before any card is "
                    "dealt; give fewer or larger bets and raises, max_raises, or a shorter stack"
                )
        return nodes

    def root(self) -> Node:
        return Node(0, 0, (0, 0), 0)

    @property
    def stacks(self) -> tuple[int, int]:
        return self.stack, self.stack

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

    def offered(self, node: Node) -> Iterator[Node]:
        """Make the children that the menus give a node, before any edit."""
        street, spent = node.street, node.spent
        if node.kind == DEAL:
            kind = self._after_betting(street + 1) if spent[0] == self.stack else 0
            yield Node(kind, street + 1, spent, spent[0])
        if node.kind >= DEAL:
            return
        yield from self._passive(node)
        if (sizes := self._sizes(node)) is not None:
            menu = self.menus[street][node.kind]
            totals = self.situation(node).totals(sizes, menu, self.trimming)
            yield from (self._wager(node, total) for total in totals)

    def _passive(self, node: Node) -> Iterator[Node]:
        """Make a decision's fold and call, or its check."""
        street, spent = node.street, node.spent
        if node.faces_bet:
            yield Node(FOLD, street, spent, node.before, "fold")
            yield Node(self._after_betting(street), street, (max(spent),) * 2, node.before, "call")
        else:
            kind = self._after_betting(street) if node.kind else 1
            yield Node(kind, street, spent, node.before, "check")

    def _sizes(self, node: Node) -> tuple[Size, ...] | None:
        """Return the sizes on the player's menu here, or None if they may not bet or raise."""
        menu = self.menus[node.street][node.kind]
        if self.wager_word(node) == "bet":
            return menu.donks if menu.donks is not None and node.may_donk else menu.bets
        most = self.trimming.max_raises
        is_capped = max(node.spent) == self.stack or (most is not None and node.raises >= most)
        return None if is_capped else menu.raises

    def _after_betting(self, street: int) -> int:
        return SHOWDOWN if street == len(self.menus) - 1 else DEAL

    def _wager(self, node: Node, total: int) -> Node:
        spent, top = node.before + total, max(node.spent)
        name = "all-in" if spent == self.stack else self.wager_word(node)
        both, action = (top, spent) if node.kind else (spent, top), self.amount_text(total)
        raises = node.raises + (self.wager_word(node) == "raise")
        return Node(1 - node.kind, node.street, both, node.before, f"{name} {action}", raises)

    def _edit(self, node: Node, edits: _Pending) -> dict[Node, _Pending]:
        """Add and remove the actions of the edits that end here, and pass the others on."""
        if node.kind == DEAL:
            return {node.children[0]: edits}
        onward, ending = dict[Node, _Pending](), dict[Node, Edit]()
        line = ", ".join(node.actions_since())
        if node.kind > DEAL:
            raise edits[0][0].refusal(f"no one acts after {quoted(line)}; end the line sooner")
        wagers = node.wagers()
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
