"""A game as the tables of numbers that the kernels read.

A *batch* is some of a street's subtrees, which are finished, down and up, while their rows are in
the cache. Each of its nodes has a *line* of scratch space, with a row over one board's slots for
each player's reach, one for each player's values, and one for the probability of the action that
led there. A node's children have consecutive lines. A *group* is up to `WIDE` lanes, each with a
terminal node of a batch that the other player reaches on one board, or with a call and its fold.
"""

from itertools import pairwise, takewhile
from operator import add
from typing import Any, NamedTuple

import numpy as np

from efg_normcert.holdem.cards import DECK, HOLDINGS
from efg_normcert.holdem.payoffs import HandPayoffs
from efg_normcert.holdem.streets import MOST_PARTS, Cards, Row
from efg_normcert.holdem.tree import DEAL, FOLD, SHOWDOWN, Node
from efg_normcert.simd.lanes import WIDE
from efg_normcert.simd.wide import QUAD
from efg_normcert.support.arrays import Ints, offsets

# The columns of `nodes`. REACH is two, and names the rows of each player's last action.
# ENDING counts the first actions, which end the play.
KIND, ACTIONS, ENDING, LINE, CHILD, FIRST, INFOSET, LOCK, FIXED, ABOVE, RETURN, INDEX, REACH = (
    range(13)
)
# The columns of `boards`. From START on, each is two, one for each player.
STREET, NEXT, LAST, START, COUNT, STRIDE, HELD, MET = 0, 1, 2, 3, 5, 7, 9, 11
# The columns of `batches`.
NODES, ROOTS_END, NODES_END, TERMINALS, TERMINALS_END = range(5)
# The last column of `terminals` says who folds at the next one, if that may share this one's lane.
FOLDER, TERMINAL_FIELDS, NOBODY = 2, 3, -1
# The columns of `held` and `met`; then a strength that ends a list of `met`.
COLUMN, CARD, OTHER_CARD, STRENGTH, HAND_FIELDS = range(5)
BEYOND = 2**16 - 1

_GROUPS_PER_BATCH = 2
_RIVERS_PER_PART = 3
# A single card gets a second one that no other hand has, so that it blocks as two cards do.
_CARD_COLUMNS = (WIDE * HOLDINGS).astype(np.uint16)
_CARD_COLUMNS[-len(DECK) :, 1] += WIDE * len(DECK)
_BY_HAND = "held", "above", "weights", "chances", "met"
_AT_ONCE = 1 << 18  # pairs of a board and a hand


class Places(NamedTuple):
    """Where things are in a thread's scratch space."""

    line: int  # the length of a line; the next three are within one
    reach: tuple[int, int]
    values: tuple[int, int]
    shares: int
    widths: tuple[int, int]  # of each player's rows
    opened: int  # the rows of reach and of values above `WIDE` roots, as `deals.py` opens them
    theirs: int  # a group's reach, as a vector for each slot
    own: int  # its values, likewise
    by_card: int  # its totals of reach, as a vector for each card
    cards: int  # how many of those there are
    tiles: int  # room for `WIDE` vectors
    stakes: int  # its two vectors of stakes, and that of its folds
    lanes: int  # its rows of reach, of values and of its folds, as integers
    size: int
    returns: int  # the length of what one part hands back; all parts' follow the threads' spaces


class Tables(NamedTuple):
    nodes: Ints
    batches: Ints
    streets: Ints  # the bounds of each street's batches
    boards: Ints  # of all streets
    parts: Ints  # the bounds of the second street's boards that are one thread's work
    # The boards in the order of a walk: each as it is entered, and negated as it is left. Those of
    # the first street and of the last are not listed.
    tour: Ints
    stages: Ints  # the bounds of each part in the tour
    terminals: Ints  # [players, terminals, fields]: the rows of reach and of values, and `FOLDER`
    stakes: Any  # [players, terminals, 2]: what is won anyway, and if better
    # For each slot: its hand, with the column of the same hand of the other player's; the same
    # hand's slot on the board before, times `QUAD`; its weight in the range; and its chance.
    # The padding has no weight.
    held: Any
    above: Any
    weights: Any
    chances: Any
    met: Any  # for each board and player, all hands, weakest first, each with its column
    in_order: Any  # as `above`, for a board that follows itself
    locks: Any
    places: Places

    def in_precision(self, dtype: Any) -> "Tables":
        names = "stakes", "chances", "weights"
        cast: dict[str, Any] = {name: np.asarray(getattr(self, name), dtype) for name in names}
        return self._replace(**cast)


def tables_of(payoffs: HandPayoffs) -> Tables:
    streets = payoffs.cards.streets
    widths = [max(street.rows[player].widest for street in streets) for player in (0, 1)]
    children = len(streets[1].boards) if len(streets) > 1 else 0
    per_part = max(_RIVERS_PER_PART if len(streets) == 2 else 1, -(-children // MOST_PARTS))
    parts = 1 + np.array([*range(0, children, per_part), children])
    cards = _card_tables(payoffs, max(widths))
    tour, stages = _tour(cards["boards"], parts, len(streets) - 1)
    return Tables(
        **_Betting(payoffs, widths).tables(), **cards, parts=parts, tour=tour, stages=stages
    )


def _tour(boards: Ints, parts: Ints, last_street: int) -> tuple[Ints, Ints]:
    tour, stages = list[int](), [0]

    def visit(board: int) -> None:
        tour.append(board)
        if boards[board, STREET] + 1 < last_street:
            for following in range(boards[board, NEXT], boards[board, LAST]):
                visit(following)
        tour.append(-board)

    for first, stop in pairwise(parts.tolist()):
        for board in range(first, stop if last_street > 1 else first):
            visit(board)
        stages.append(len(tour))
    return np.array(tour, np.int64), np.array(stages)


def _card_tables(payoffs: HandPayoffs, widest: int) -> dict[str, Any]:
    streets = payoffs.cards.streets
    firsts = offsets(np.array([len(street.boards) for street in streets]))
    boards = np.zeros((firsts[-1], MET + 2), np.int64)
    lists: dict[str, list[Any]] = {name: [] for name in _BY_HAND}
    (ours, theirs), rows = payoffs.weights, streets[0].rows
    are_alike = rows[0] is rows[1] and np.array_equal(ours, theirs)
    for index, street in enumerate(streets):
        table, count = boards[firsts[index] : firsts[index + 1]], len(street.boards)
        table[:, STREET] = index
        if index + 1 < len(streets):
            bounds = np.searchsorted(streets[index + 1].parents, np.arange(count + 1))
            table[:, NEXT], table[:, LAST] = firsts[index + 1] + np.array([bounds[:-1], bounds[1:]])
        for player, row in enumerate(street.rows):
            table[:, START + player] = row.starts[:-1]
            table[:, COUNT + player] = np.diff(row.starts)
            table[:, STRIDE + player] = len(row)
            if player and are_alike:
                table[:, [HELD + 1, MET + 1]] = table[:, [HELD, MET]]
                continue
            listed = row.slots.shape[1] + 1
            table[:, HELD + player] = sum(map(len, lists["held"])) + row.starts[:-1]
            table[:, MET + player] = sum(map(len, lists["met"])) + np.arange(count) * listed
            lists["weights"].append(np.append(payoffs.weights[player], 0.0)[row.hands])
            lists["chances"].append(payoffs.chances(index, player))
            step = max(1, _AT_ONCE // listed)
            for first in range(0, count, step):
                run = np.arange(first, min(first + step, count))
                held, above = _held(payoffs.cards, index, player, run, widest)
                lists["held"].append(held)
                lists["above"].append(above)
                lists["met"].append(_met(row, payoffs.cards.hands[player], run))
    found = {"boards": boards, "in_order": QUAD * np.arange(widest, dtype=np.uint16)}
    return found | {name: np.concatenate(lists.pop(name)) for name in _BY_HAND}


def _held(cards: Cards, index: int, player: int, run: Ints, widest: int) -> tuple[Any, Any]:
    """Return the entries of `held` and of `above` for a run of one street's boards."""
    street = cards.streets[index]
    row, other = street.rows[player], street.rows[1 - player]
    slots = slice(row.starts[run[0]], row.starts[run[-1] + 1])
    boards = np.repeat(run, row.starts[run + 1] - row.starts[run])
    places = row.hands[slots]
    hands = cards.hands[player][places]

    twin = cards.places[1 - player, hands]
    same = other.slots[boards, twin] - other.starts[boards]
    column = np.where((twin >= 0) & (places >= 0), same, widest)  # which stays zero
    strength = np.where(places >= 0, row.strengths[boards, places].astype(np.uint16), BEYOND - 1)
    before = cards.streets[index - 1].rows[player].starts[street.parents[boards]] if index else 0
    above = np.where(places >= 0, row.above[slots] - before, widest)  # the padding gets no reach
    return _hand_fields(column, hands, strength), QUAD * above.astype(np.uint16)


def _met(row: Row, hands: Ints, run: Ints) -> Any:
    """Return the entries of `met` for a run of boards."""
    strength = np.where(row.slots[run] >= 0, row.strengths[run].astype(np.uint16), BEYOND)
    order = np.argsort(strength, axis=1, kind="stable")
    column = np.take_along_axis(row.slots[run], order, axis=1) - row.starts[run, None]
    listed = np.full((len(run), len(hands) + 1, HAND_FIELDS), BEYOND, np.uint16)
    listed[:, :-1] = _hand_fields(column, hands[order], np.take_along_axis(strength, order, axis=1))
    return listed.reshape(-1, HAND_FIELDS)


def _hand_fields(columns: Ints, hands: Ints, strengths: Any) -> Any:
    fields = np.empty((*hands.shape, HAND_FIELDS), np.uint16)
    fields[..., COLUMN], fields[..., STRENGTH] = WIDE * columns, strengths
    fields[..., CARD:STRENGTH] = _CARD_COLUMNS.take(hands, axis=0)
    return fields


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
        if FOLD in ends and SHOWDOWN in ends:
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


class _Betting:
    """Lays out the betting tree, street after street."""

    def __init__(self, payoffs: HandPayoffs, widths: list[int]) -> None:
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
        sizes = np.array([table.size for table in payoffs.locks.values()], np.int64)
        self._locks = dict(zip(payoffs.locks, offsets(sizes).tolist(), strict=False))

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

        locks = [table.ravel() for table in payoffs.locks.values()]
        cards = 1 + max(int(_CARD_COLUMNS[hands].max()) for hands in payoffs.cards.hands) // WIDE
        vectors = {
            "opened": QUAD * (self._widest + WIDE),
            "theirs": self._widest + 1,
            "own": self._widest,
        }
        vectors |= {"by_card": cards, "tiles": WIDE, "stakes": 3, "lanes": 6}
        starts = offsets(WIDE * np.array(list(vectors.values())), free).tolist()
        within = self._line, self._reach, self._values, 2 * self._both, self._widths
        rest = dict(zip([*vectors, "size"], starts, strict=True))
        return {
            "nodes": np.array(self._nodes),
            "batches": np.array(self._batches),
            "streets": np.array(streets),
            "terminals": np.array(self._terminals, np.int64),
            "stakes": np.array(self._stakes, float),
            "locks": np.concatenate([np.zeros(0, np.float32), *locks]),
            "places": Places(*within, cards=cards, returns=returns, **rest),
        }

    def _add(self, roots: list[Node], first_line: int) -> list[Node]:
        listed, first, deals = _within_street(roots), len(self._nodes), 0
        lines = {node: first_line + self._line * place for place, node in enumerate(listed)}
        reach = {root: [lines[root] + row for row in self._reach] for root in roots}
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
                entry[FIRST] = self._payoffs.firsts[node.index] - 1
                entry[INFOSET] = self._payoffs.first_sets[node.index]
                for child in children:
                    reach[child] = reach[node].copy()
                    reach[child][node.kind] = lines[child] + self._reach[node.kind]
            self._nodes.append(entry)

        endings, start = _endings(listed), len(self._terminals[0])
        # Sharing lanes pays only where it saves a group.
        pays = _groups(*map(len, endings)) < _groups(0, sum(n.kind > DEAL for n in listed), 0)
        for player in (0, 1):
            for folder, lanes in zip((0, NOBODY, 1), endings, strict=True):
                for node in (node for lane in lanes for node in lane):
                    rows = reach[node][1 - player], lines[node] + self._values[player]
                    self._terminals[player].append([*rows, folder if pays else NOBODY])
                    self._stakes[player].append(self._payoffs.stakes(node, player))
        stop = len(self._terminals[0])
        self._batches.append([first, first + len(roots), len(self._nodes), start, stop])
        return listed
