"""Packs a betting tree into the batches of the kernels' `Tables`, and lays out their space."""

from itertools import takewhile
from operator import add
from typing import Any

import numpy as np

from efg_normcert.holdem.kernels.tables import (
    ABOVE,
    ACTIONS,
    CARD_COLUMNS,
    CHILD,
    ENDING,
    FIRST,
    FIXED,
    INDEX,
    INFOSET,
    KIND,
    LINE,
    LOCK,
    NOBODY,
    PAIRED,
    REACH,
    RETURN,
    Places,
)
from efg_normcert.holdem.lock_tables import joined
from efg_normcert.holdem.payoffs import HandPayoffs
from efg_normcert.holdem.tree import DEAL, FOLD, SHOWDOWN, Node
from efg_normcert.simd.lanes import WIDE
from efg_normcert.simd.wide import QUAD
from efg_normcert.support.arrays import offsets

_GROUPS_PER_BATCH, _LEAST_LOSS = 2, 1e-18


def _within_street(roots: list[Node]) -> list[Node]:
    """List the nodes from these roots to the end of their street, breadth first."""
    nodes = list(roots)
    for node in nodes:
        nodes += map(Node.decided, node.children if node.kind < DEAL else ())
    return nodes


def _endings(nodes: list[Node]) -> list[list[list[Node]]]:
    """Sort terminal nodes into calls with the first player's fold, the rest, and the second's."""
    pairs: list[list[list[Node]]] = [[], []]
    for node in (node for node in nodes if node.kind < DEAL):
        ends = {child.kind: child for child in map(Node.decided, node.children)}
        if ends.get(FOLD) is node.children[0] and SHOWDOWN in ends:
            pairs[node.kind].append([ends[SHOWDOWN], ends[FOLD]])
    paired = {node for own in pairs for pair in own for node in pair}
    return [pairs[0], [[n] for n in nodes if n.kind > DEAL and n not in paired], pairs[1]]


def _groups(first: int, rest: int, second: int) -> int:
    """Count the groups that so many lanes take. No group has folds of both players."""
    return max(-(-(first + rest + second) // WIDE), -(-first // WIDE) - (-second // WIDE))


def _packed(roots: list[Node]) -> list[list[Node]]:
    """Pack up to `WIDE` subtrees into each batch, the largest first, so that groups are full."""
    waiting: dict[tuple[int, ...], list[Node]] = {}
    for root in reversed(roots):
        waiting.setdefault(tuple(map(len, _endings(_within_street([root])))), []).append(root)
    batches = []
    while sizes := sorted((size for size in waiting if waiting[size]), key=sum, reverse=True):
        batch: list[Node] = []
        taken, groups = (0, 0, 0), max(_GROUPS_PER_BATCH, _groups(*sizes[0]))
        for size in sizes:
            while waiting[size] and len(batch) < WIDE:
                if _groups(*(more := tuple(map(add, taken, size)))) > groups:
                    break
                batch.append(waiting[size].pop())
                taken = more
        batches.append(batch)
    return batches


class Batches:
    """Lays out the betting tree, street after street."""

    def __init__(self, payoffs: HandPayoffs, widths: tuple[int, ...]) -> None:
        self._payoffs, self._both, self._widest = payoffs, sum(widths), max(widths)
        self._widths = widths[0], widths[1]
        self._reach, self._values = (0, widths[0]), (self._both, self._both + widths[0])
        # An odd number of cache lines, so that the rows of different nodes do not evict each other.
        self._line = ((2 * self._both + self._widest) // WIDE | 1) * WIDE
        self._nodes: list[list[int]] = []
        self._batches: list[list[int]] = []
        self._terminals: list[list[Any]] = [[], []]
        self._stakes: list[list[Any]] = [[], []]
        self._deals: dict[Node, int] = {}  # for each root, the place of the deal above it
        self._lock_tables, self._locks = joined(payoffs.locks)

    def tables(self) -> dict[str, Any]:
        payoffs, streets, roots = self._payoffs, [0], [self._payoffs.tree.nodes[0].decided()]
        free, returns = self._line, 0  # the first line takes what unused lanes write
        for street in range(len(payoffs.cards.streets)):
            is_river = street == len(payoffs.cards.streets) - 1
            listed = [self._add(each, free) for each in (_packed(roots) if is_river else [roots])]
            free += self._line * max(map(len, listed), default=0)
            streets.append(len(self._batches))
            roots = [n.children[0].decided() for each in listed for n in each if n.kind == DEAL]
            returns = returns if street else len(roots) * self._both

        cards = 1 + max(int(CARD_COLUMNS[hands].max()) for hands in payoffs.cards.hands) // WIDE
        vectors = {
            "opened": QUAD * (self._widest + WIDE),
            "theirs": self._widest + 1,
            "own": self._widest,
        }
        vectors |= {"by_card": cards, "tiles": WIDE, "stakes": 4, "lanes": 6}
        starts = offsets(WIDE * np.array(list(vectors.values())), free).tolist()
        within = self._line, self._reach, self._values, 2 * self._both, self._widths
        rest = dict(zip([*vectors, "size"], starts, strict=True))
        return {
            "nodes": np.array(self._nodes),
            "batches": np.array(self._batches),
            "streets": np.array(streets),
            "terminals": np.array(self._terminals, np.int64),
            "stakes": np.array(self._stakes, float),
            "locks": np.concatenate([np.zeros(0, np.float32), *self._lock_tables]),
            "places": Places(*within, cards=cards, returns=returns, **rest),
        }

    def _add(self, roots: list[Node], first_line: int) -> list[Node]:
        listed, first, deals = _within_street(roots), len(self._nodes), 0
        lines = {node: first_line + self._line * place for place, node in enumerate(listed)}
        reach = {root: [lines[root] + row for row in self._reach] for root in roots}
        endings = _endings(listed)
        # Sharing lanes pays only where it saves a group.
        pays = _groups(*map(len, endings)) < _groups(0, sum(n.kind > DEAL for n in listed), 0)
        folds = {fold for _, fold in endings[0] + endings[2] if pays}
        for node in listed:
            entry = [0] * REACH + reach[node]
            entry[KIND], entry[LINE], entry[INDEX] = node.kind, lines[node], node.index
            entry[ABOVE] = self._deals.get(node, -1)
            entry[LOCK] = entry[FIXED] = self._locks.get(node.index, -1)
            if node.kind == DEAL:
                self._deals[node.children[0].decided()] = len(self._nodes)
                entry[RETURN], deals = -1 if node.street else deals * self._both, deals + 1
            elif node.kind < DEAL:
                children = [child.decided() for child in node.children]
                entry[ACTIONS], entry[CHILD] = len(children), lines[children[0]]
                entry[ENDING] = len([*takewhile(lambda child: child.kind > DEAL, children)])
                entry[PAIRED] = int(children[0] in folds)
                entry[FIRST] = self._payoffs.firsts[node.index] - 1
                entry[INFOSET] = self._payoffs.first_sets[node.index]
                for child in children:
                    reach[child] = reach[node].copy()
                    reach[child][node.kind] = lines[child] + self._reach[node.kind]
            self._nodes.append(entry)

        start = len(self._terminals[0])
        for player in (0, 1):
            for folder, lanes in zip((0, NOBODY, 1), endings, strict=True):
                for node in (node for lane in lanes for node in lane):
                    rows = reach[node][1 - player], lines[node] + self._values[player]
                    self._terminals[player].append([*rows, folder if pays else NOBODY])
                    anyway, better, worse = self._payoffs.stakes(node, player)
                    # Rounding may leave a loss without a cost, where a win still has a gain.
                    worse = max(worse, _LEAST_LOSS * better)
                    self._stakes[player].append([anyway, worse, better / worse if worse else 1.0])
        stop = len(self._terminals[0])
        self._batches.append([first, first + len(roots), len(self._nodes), start, stop])
        return listed
