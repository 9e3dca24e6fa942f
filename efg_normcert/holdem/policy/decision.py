"""What each hand does, and is worth, after a line of play."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, cast

import numpy as np

from efg_normcert.holdem.cards import HANDS, HOLDINGS, card_names, disjoint, hand_name, possible
from efg_normcert.holdem.classes import BITS, MADE, NAMES, classes_of, names_in
from efg_normcert.holdem.engine.evaluators import evaluator_for
from efg_normcert.holdem.game import HoldemGame
from efg_normcert.holdem.lock_tables import FREE, is_choosing
from efg_normcert.holdem.policy.equity import equities
from efg_normcert.holdem.policy.export import Standing
from efg_normcert.holdem.policy.lines import Line
from efg_normcert.holdem.profile import SpotProfile
from efg_normcert.holdem.sources.notation import card_of, plain
from efg_normcert.holdem.sources.ranges import range_of
from efg_normcert.holdem.sources.spot import Spot
from efg_normcert.holdem.tree import Node
from efg_normcert.minimizers.simplex import normalised
from efg_normcert.support.arrays import Bools, Floats, Ints
from efg_normcert.support.errors import InputError, quoted, spelled
from efg_normcert.support.files import PathLike
from efg_normcert.support.spreadsheets import write_csv

_HAND_NAMES = [hand_name(hand) for hand in range(len(HOLDINGS))]
_TARGETS_LOST = 4  # a strategy that loses more than this many targets is not solved
_WITHHELD = (
    "no EV is given where a lock keeps a hand from an action, since the play after that was not "
    "solved for it; to see what a lock costs, compare the solves with it and without it"
)
_LOCK_IT = "lock the actions that lead here with --lock, and solve again"


@dataclass(frozen=True, eq=False, kw_only=True)
class Decision:
    """One player's hands at one point of a hold'em spot. Get one from `Policy.at`.

    Each array has a row for each of `hands`. Index a decision by a hand or a class of hands, as in
    `decision["AKs"]` or `decision["top pair+"]`, for its figures by name. Equity and EV are NaN
    where the opponent never comes.

    Attributes:
        line: The actions and cards that lead here.
        board: The cards on the board.
        player: `oop` or `ip`. In a game from OpenSpiel, `player 0` or `player 1`.
        pot: The pot, with all bets so far.
        actions: The player's actions. There are none if the player is not to act.
        frequency: The probability that both players' actions follow the line, given its cards.
        loss: The chips that `strategy` loses here against each free hand's best action, in the mean
            over the hands that come here.
        warning: Why the strategy here is not solved and what to do about it, or None.
        note: Why some EVs are NaN behind a lock, or None.
        hands: The hands' names.
        classes: Each hand's made hand and draws, such as `("top pair", "flush draw")`.
        weights: Each hand's weight in the range, times the probability that it plays to here.
        chances: The probability of holding each hand, given the line and card removal.
        strategy: The probability of each action, as `[hands, actions]`.
        equity: Each hand's share of the pot against the opponent's range, if nobody bets again.
        ev: The chips that each hand takes out of the pot, less those that it still puts in. Folding
            is worth 0. With ICM it is the prize that the player can expect.
        action_evs: The same after each action, as `[hands, actions]`.
        locked: Whether a lock fixes each hand's play here, or forbids it an action.
    """

    line: str
    board: str
    player: str
    pot: float
    actions: tuple[str, ...]
    frequency: float = math.nan
    loss: float = math.nan
    warning: str | None = None
    note: str | None = None
    hands: tuple[str, ...] = field(repr=False)
    classes: tuple[tuple[str, ...], ...] = field(repr=False, default=())
    weights: Floats = field(repr=False)
    chances: Floats = field(repr=False)
    strategy: Floats = field(repr=False)
    equity: Floats = field(repr=False)
    ev: Floats = field(repr=False)
    action_evs: Floats = field(repr=False)
    locked: Any = field(repr=False, default=None)
    _standing: Standing = field(repr=False, default=cast(Standing, None))

    @property
    def realisation(self) -> Floats:
        """Each hand's EV divided by its equity times the pot; NaN with no equity, or with ICM."""
        share = self.equity * self.pot * (not (self._standing and self._standing.prizes))
        return np.divide(self.ev, share, out=np.full(len(share), np.nan), where=share > 1e-12)

    @property
    def ranges(self) -> dict[str, str]:
        """The ranges of `oop` and `ip` here, as texts that a spot and PioSOLVER read."""
        return self._standing.ranges()

    def to_spot(self) -> Spot:
        """Return the rest of the hand as a new spot, if this decision starts a street."""
        return self._standing.spot()

    def __getitem__(self, hands: str) -> dict[str, float]:
        """One hand's row, as in the CSV file; or the mean over a range, such as `AKs` or `TT+`."""
        if (
            self.hands and len(self.hands[0]) == 2
        ):  # a single card, which is named by itself or by its rank
            text = plain(spelled(hands))
            named = {hand for hand in self.hands if text in (hand.lower(), hand[0].lower())}
        else:
            board = list(map(card_of, re.findall("..", self.board.lower())))
            known = dict(zip(self.hands, self.classes, strict=False))
            bits = [
                sum(map(BITS.__getitem__, known.get(name, ())))
                for name in _HAND_NAMES[: len(HANDS)]
            ]
            weights = range_of(hands, "the hand", board, np.array(bits))
            named = {_HAND_NAMES[hand] for hand in np.flatnonzero(weights)}
        chosen = np.array([hand in named for hand in self.hands], bool)
        if not chosen.any():
            raise InputError(f"{self.player} cannot hold {quoted(hands)} here; name one of `hands`")
        return self._mean(chosen)

    @property
    def overall(self) -> dict[str, float]:
        """The figures of the whole range by name, as means that are weighted by `chances`."""
        return self._mean(np.ones(len(self.hands), bool))

    @property
    def by_class(self) -> dict[str, dict[str, float]]:
        """The same for each class that comes here, with its `share` of the range."""
        found = {}
        for name in (*MADE[::-1], *NAMES[len(MADE) :]):
            chosen = np.array([name in own for own in self.classes], bool)
            if chosen.any() and (share := float(self.chances[chosen].sum())):
                found[name] = {"share": share} | self._mean(chosen)
        return found

    def _mean(self, chosen: Any) -> dict[str, float]:
        """Average by the chance of holding each hand, or plainly if none of them comes here."""
        held = chosen & (self.chances > 0)
        chosen, shares = (held, self.chances[held]) if held.any() else (chosen, None)
        if not chosen.any():
            return dict.fromkeys(self._columns(), math.nan)
        columns = self._columns().items()
        return {name: float(np.average(values[chosen], weights=shares)) for name, values in columns}

    def _columns(self) -> dict[str, Floats]:
        return {
            "equity": self.equity,
            "ev": self.ev,
            **dict(zip(self.actions, self.strategy.T, strict=True)),
            **{
                f"ev {name}": evs for name, evs in zip(self.actions, self.action_evs.T, strict=True)
            },
        }

    def to_csv(self, path: PathLike) -> None:
        """Write a row for each hand."""
        columns = {"weight": self.weights} | self._columns()
        columns["frequency"] = np.full(len(self.hands), self.frequency)
        numbers = np.array(list(columns.values())).T.tolist()
        heading = ["line", "player", "hand", *columns]
        rows = [
            [self.line, self.player, hand, *("" if math.isnan(each) else each for each in row)]
            for hand, row in zip(self.hands, numbers, strict=True)
        ]
        if self.note:
            heading.append("note")
            for row in rows:
                row.append(self.note if "" in row[3:] else "")
        if any(self.classes):
            heading.append("classes")
            for row, own in zip(rows, self.classes, strict=True):
                row.append(", ".join(own))
        write_csv(Path(path), heading, rows)

    def summary(self) -> list[tuple[str, str]]:
        """Return the labelled lines that `evaluate` prints."""
        where = f"{self.line or 'the start'}; {self.player} to act, pot {self.pot:,}"
        lines, mean = (
            [("line", where), ("frequency", _frequency_text(self.frequency))],
            self.overall,
        )
        if self.chances.any():
            lines.append(("range", f"equity {mean['equity']:.1%}, EV {mean['ev']:.6g}"))
            lines.append(("strategy", ", ".join(f"{a}: {mean[a]:.1%}" for a in self.actions)))
        else:
            lines.append(("range", "play never comes here"))
        return lines + [("note", text) for text in (self.warning, self.note) if text]

    def to_dict(self) -> dict[str, Any]:
        """Return the decision as `evaluate --json` prints it."""
        overall = {name: None if math.isnan(mean) else mean for name, mean in self.overall.items()}
        facts = "line", "board", "player", "pot", "frequency", "warning", "note"
        loss = None if math.isnan(self.loss) else self.loss
        return {name: getattr(self, name) for name in facts} | {"loss": loss, "overall": overall}


class Table:
    """A policy's figures on one board, for some decisions of its street."""

    def __init__(
        self,
        game: HoldemGame,
        profile: SpotProfile,
        dealt: tuple[int, ...],
        nodes: Sequence[Node],
        target: float,
        threads: int | None = None,
    ) -> None:
        """`target` is the exploitability, in chips, that the policy was solved to."""
        self._game, self._profile, self._dealt, self._target = game, profile, dealt, target
        cards, street = game.cards, game.cards.street_of(dealt)
        self._board = np.array([*cards.board, *dealt], np.int64)
        self.hands, self._weights, self._slots, self._units = [], [], [], []
        board = cards.locate(dealt)[0]
        for player, hands in enumerate(cards.hands):
            live = np.flatnonzero(possible(self._board[None], hands)[0])
            held = HOLDINGS[hands[live]].T
            live = live[np.lexsort([*(held % 4), *(held // 4)])[::-1]]
            self.hands.append(hands[live])
            self._weights.append(game.payoffs.weights[player][live])
            slots = cards.slots_of(player, dealt, hands[live])
            self._slots.append(slots - cards.streets[street].rows[player].starts[board])
            self._units.append(game.payoffs.chances(street, player, slots))
        meets = disjoint(*self.hands).astype(float)
        self._meets, self._deals = (meets, meets.T), self._weights[0] @ meets @ self._weights[1]
        self._nodes, self._street, self._place, self._threads = nodes, street, board, threads
        self._known_slots: dict[tuple[int, int], Ints] = {}

    # The next four cost far more than `frequency`, which does without them.
    @cached_property
    def _names(self) -> list[tuple[str, ...]]:
        return [tuple(_HAND_NAMES[hand] for hand in own.tolist()) for own in self.hands]

    @cached_property
    def _classes(self) -> list[tuple[tuple[str, ...], ...]]:
        cards = self._game.cards
        has_draws = self._street < len(cards.deals)
        bits = (classes_of(self._board[None], own, has_draws, cards.deck)[0] for own in self.hands)
        return [tuple(map(names_in, own.tolist())) for own in bits]

    @cached_property
    def _wins(self) -> tuple[Floats, Floats]:
        equity, meets = equities(self._game.cards, self._dealt, self.hands), self._meets[0]
        return meets * equity, (meets * (1 - equity)).T

    @cached_property
    def _values(self) -> dict[Node, Any]:
        near = (each for node in self._nodes for each in (node, *node.children))
        wanted = list(dict.fromkeys(each for each in near if each.street == self._street))
        evaluator = evaluator_for(self._game, self._profile, self._threads)
        values = evaluator.node_values(self._profile, wanted, range(self._place, self._place + 1))
        return dict(zip(wanted, values[0], strict=True))

    def _slots_at(self, node: Node) -> Ints:
        """Return the slots of the hands of the player who acts, here or on an earlier street."""
        if (key := (node.street, node.kind)) not in self._known_slots:
            dealt = self._dealt[: (cards := self._game.cards).dealt_by[node.street]]
            self._known_slots[key] = cards.slots_of(node.kind, dealt, self.hands[node.kind])
        return self._known_slots[key]

    def _strategy(self, node: Node) -> Floats:
        """Return the probabilities at a node, as `[actions, hands]`."""
        hands = self.hands[node.kind]
        if not node.is_choice:
            return np.ones((1, len(hands)))
        slots = self._slots_at(node)
        run = slice(slots.min(), slots.max() + 1)
        weights = self._profile.block(self._game.payoffs, node, run)[:, slots - run.start]
        return normalised(weights.astype(float), 1 / len(weights))

    def _lock(self, node: Node) -> Floats:
        """Return a lock's entries `[actions, hands]` for the player who acts."""
        if (fixed := self._profile.fixed.get(node.index)) is None:
            return np.full((len(node.children), len(self.hands[node.kind])), FREE)
        return np.asarray(fixed[:, self._slots_at(node)])

    def _locked_out(self, node: Node) -> Bools:
        """Say for each action and hand whether a lock rules it out."""
        return np.asarray(self._lock(node) == 0)

    def _steps(self, node: Node, player: int, figures: Callable[[Node], Any]) -> Iterator[Any]:
        """Yield the figures of each of the player's actions on the way to a node."""
        for step in node.path()[1:]:
            if step.parent is not None and step.parent.kind == player:
                yield figures(step.parent)[step.parent.children.index(step)]

    def _unsolved(self, node: Node, player: int) -> Bools:
        """Say whether each EV would be one against play that was not solved for that hand.

        The first row is the node's own EV, and each further row an action's.
        """
        children = node.children * (node.kind == player)
        found = np.zeros((1 + len(children), len(self.hands[player])), bool)
        if self._profile.fixed:
            for is_out in self._steps(node, player, self._locked_out):
                found |= is_out
            for row, child in enumerate(children if node.index in self._profile.fixed else ()):
                found[1 + row] |= self._locked_out(node)[row] & _has_choice(child)
        return found

    def reach(self, node: Node, player: int) -> Floats:
        """Return the weight of each of the player's hands, times their own play to a node."""
        return math.prod(self._steps(node, player, self._strategy), start=self._weights[player])

    def frequency(self, node: Node) -> float:
        """Return the probability that both players' actions lead to a node."""
        return self._share(self.reach(node, 0) @ self._meets[0] @ self.reach(node, 1))

    def _share(self, deals: Any) -> float:
        return min(float(deals / self._deals), 1.0) if self._deals else 0.0

    def decision(self, node: Node, player: int) -> Decision:
        own, theirs = self.reach(node, player), self.reach(node, 1 - player)
        faced, children = self._meets[player] @ theirs, node.children * (node.kind == player)
        per_reach = np.divide(1, faced, out=np.full(len(faced), np.nan), where=faced > 0)
        values = [self._values[each][player][self._slots[player]] for each in (node, *children)]
        payoffs = self._game.payoffs
        evs = np.array(values) / self._units[player] * per_reach + payoffs.baseline(node, player)
        evs[unsolved := self._unsolved(node, player)] = np.nan
        if children and (fold := children[0]).action == "fold":
            prize = payoffs.stakes(fold, player).anyway + payoffs.baseline(node, player)
            evs[1] = (prize if payoffs.prizes else 0.0) + 0.0 * per_reach
        strategy = self._strategy(node).T if children else np.zeros((len(own), 0))
        frequency = self._share(own @ faced)
        # A player who never comes here is judged on the hands that they started with.
        arrivals = faced * (own if frequency else self._weights[player])
        lock = self._lock(node) if children else np.full((1, len(own)), FREE)
        locked, is_bound = (lock != FREE).any(axis=0), ~is_choosing(lock) | unsolved[0]
        loss = _loss(strategy, evs[1:].T, lock.T == FREE, arrivals, is_bound)
        both = np.zeros((2, len(HOLDINGS)))
        for each, reach in ((player, own), (1 - player, theirs)):
            both[each, self.hands[each]] = reach * payoffs.largest[each]
        board, is_locked = card_names(self._board), bool(self._profile.fixed)
        return Decision(
            line=str(Line(node, self._dealt)),
            board=board,
            player=self._game.tree.seats[player],
            pot=self._game.tree.amount(self._game.tree.pot + sum(node.spent)),
            actions=tuple(child.action for child in children),
            frequency=frequency,
            loss=loss,
            warning=self._warning(frequency, loss),
            note=_WITHHELD if unsolved.any() else None,
            hands=self._names[player],
            classes=self._classes[player],
            weights=both[player, self.hands[player]],
            chances=own * faced / (own @ faced or 1.0),
            strategy=strategy,
            equity=self._wins[player] @ theirs * per_reach,
            ev=evs[0],
            action_evs=evs[1:].T,
            locked=locked,
            _standing=Standing(
                payoffs.tree, payoffs.rake, node.index, board, both, is_locked, payoffs.prizes
            ),
        )

    def _warning(self, frequency: float, loss: float) -> str | None:
        if loss <= max(_TARGETS_LOST * self._target, self._game.slight_loss * self._game.unit):
            return None
        may_lock = self._game.takes_locks
        if math.isnan(loss):
            remedy = f"; {_LOCK_IT}" * may_lock
            return f"the opponent never plays to here, so this strategy is not solved{remedy}"
        remedy = "solve to a smaller --target" + f", or {_LOCK_IT}" * (may_lock and frequency < 1)
        return (
            f"this strategy is not solved: it loses {loss:.3g}{self._game.chips} here, against a "
            f"target of {self._target:.3g}, and the line occurs {_frequency_text(frequency)}; "
            f"{remedy}"
        )


def _loss(
    strategy: Floats, evs: Floats, allowed: Bools, arrivals: Floats, is_bound: Bools
) -> float:
    """Return the mean loss against each hand's best action. A lock leaves some hands no choice."""
    if strategy.shape[1] < 2 or is_bound.all():
        return 0.0
    best = evs.max(axis=1, keepdims=True, where=allowed, initial=-np.inf)
    losses = np.where(is_bound, 0.0, (np.where(allowed, best - evs, 0.0) * strategy).sum(axis=1))
    met = arrivals > 0
    return float(np.average(losses[met], weights=arrivals[met])) if met.any() else math.nan


def _has_choice(node: Node) -> bool:
    """Say whether anyone still has a choice, here or later."""
    while len(node.children) == 1:
        node = node.children[0]
    return node.is_choice


def _frequency_text(frequency: float) -> str:
    """Say how often a line of play occurs."""
    return f"in {100 * frequency:.3g}% of the deals"
