"""The compiled game."""

import hashlib
import pickle
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, cast

import numpy as np

from efg_normcert.games.infosets import Infosets
from efg_normcert.games.payoffs.protocol import Listed, Payoffs, Terms
from efg_normcert.games.reading import HISTORY, TENSORS, Reading
from efg_normcert.games.restriction import Restriction
from efg_normcert.games.terminals import chances_by_move, leaves_of
from efg_normcert.games.treeplex import Treeplex
from efg_normcert.support.arrays import Floats
from efg_normcert.support.errors import InputError, quoted

DEFAULT_TARGET = 1e-7  # of the payoff range, or of the payoffs in play
# Regrets are squared and summed, which must neither overflow nor vanish in float64.
_LARGEST_PAYOFF = 1e100


@dataclass(frozen=True, eq=False)
class Player:
    infosets: Infosets
    treeplex: Treeplex
    fixed: Floats  # for each move, its probability if it is locked, and else 1

    @classmethod
    def of(cls, infosets: Infosets) -> "Player":
        return cls(infosets, Treeplex.of(infosets, infosets.counts > 1), np.ones(infosets.moves))

    @cached_property
    def fixed_plan(self) -> Floats:
        """For each move, the product of `fixed` on the way there."""
        return self.infosets.path_products(self.fixed)

    def probabilities(self, strategy: Floats) -> Floats:
        """A strategy over sequences as one probability for each move."""
        probabilities = self.fixed.copy()
        probabilities[self.treeplex.moves[1:]] = strategy[1:]
        return probabilities


@dataclass(frozen=True)
class PayoffScale:
    """The first player's lowest and highest payoff, and what all players' payoffs sum to."""

    lowest: float
    highest: float
    total: float | None = 0.0  # None if the sum varies
    # The other players' lowest and highest, unless there is just one and they follow from these.
    others: tuple[tuple[float, float], ...] = ()
    # For each of those players and the first: the size of their least payoff that is not zero,
    # and a size that many of their payoffs share, or 0.
    sizes: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        too_large = not max(-self.lowest, self.highest) <= _LARGEST_PAYOFF
        if too_large or 0 < self.range < 1 / _LARGEST_PAYOFF:
            raise InputError(
                f"payoffs from {self.lowest:g} to {self.highest:g} cannot be squared in float64; "
                "rescale them to between 1e-100 and 1e100"
            )

    @property
    def range(self) -> float:
        """The widest of any player."""
        return max(self.ranges)

    @property
    def ranges(self) -> list[float]:
        """Each player's own range. Two players with a constant sum have one."""
        return [high - low for low, high in [(self.lowest, self.highest), *self.others]]

    @property
    def offset(self) -> float:
        """The part that is taken off every payoff, so that a large common part costs no digits."""
        return min(max(0.0, self.lowest), self.highest)

    @property
    def offsets(self) -> list[float]:
        """The same for each player that has a range here."""
        return [self.offset, *(PayoffScale(*each).offset for each in self.others)]


@dataclass(frozen=True, eq=False, repr=False)
class Game:
    """A compiled game. Get one from `load_game`, and solve or evaluate it as often as you like.

    Attributes:
        name: The game's string, or its file.
        nodes: The number of nodes in its tree.
        depth: The length of its longest play.
        infosets: The number of all players' information sets.
        openspiel: The turn-based `pyspiel.Game` whose information states are this game's, or None.
        walker: `native` or `python` if an OpenSpiel tree was walked, `public-tree` if it was read
            so, and else None.
        big_blind: The largest blind of a `universal_poker` game or of a spot before the flop, and
            else None.
    """

    name: str
    players: tuple[Player, ...]
    payoffs: Payoffs
    scale: PayoffScale
    nodes: int
    depth: int
    # Chance probability of ending at each pair of moves, or `Leaves`; None for a one-shot game.
    terminals: Any = None
    locks: tuple[Floats, ...] = ()  # if locked, each player's probabilities by move; NaN if free
    openspiel: Any = None
    reading: Reading = field(default_factory=Reading)
    recall: bool = False  # whether recall was asked for; `reading` says whether it was needed
    walker: str | None = None
    # The suffix and the text of a file that gives this game, for a Gambit tree and poker.
    file: tuple[str, str] | None = None
    title: str = ""  # that its file gives it
    names: tuple[str, ...] = ()  # that its file gives the players
    tails: tuple[Terms, ...] | None = None  # as `tails_of` gives them
    restriction: Restriction | None = None  # of one player, unless it is in the payoffs
    big_blind: float | None = None
    # Reads a matrix again as `[players, rows, columns]`, if its source may say more than floats.
    written: Callable[[], Any] | None = None
    noun: ClassVar[str] = "this game"  # in messages
    has_qre: ClassVar[bool] = True  # whether each sequence stands for one of the game's own
    check_cost: ClassVar[int] = 0  # in iterations, where a whole run is only a few checks' worth

    def __repr__(self) -> str:
        return f"Game({self.name!r}, nodes={self.nodes}, infosets={self.infosets})"

    def __getstate__(self) -> dict[str, Any]:
        """Pickle OpenSpiel's game apart, as its name, which the other process may not know.

        A failure there would hang a process pool, so the game then arrives without that part.
        """
        state = vars(self) | {"openspiel": None}
        with suppress(Exception):
            state["openspiel"] = pickle.dumps(self.openspiel)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, openspiel=None)
        self.__dict__.setdefault("terminals", self.__dict__.pop("endings", None))  # as released
        with suppress(Exception):
            self.__dict__["openspiel"] = pickle.loads(state["openspiel"])

    @property
    def infosets(self) -> int:
        """The number of all players' information sets."""
        return sum(len(player.infosets) for player in self.players)

    @property
    def player_names(self) -> list[str]:
        """What the pages call the players: their own names if they have distinct ones."""
        names = [name.strip() for name in self.names]
        are_distinct = all(names) and len(set(names)) == len(self.players)
        return names if are_distinct else [f"player {at}" for at in range(len(self.players))]

    @property
    def sequences(self) -> int:
        """The number of all players' sequences."""
        return sum(treeplex.size for treeplex in self.treeplexes)

    @property
    def locked(self) -> int:
        """How many information sets are locked."""
        pairs = zip(self.players, self.locks, strict=False)
        return sum(
            int(np.isfinite(shares[own.infosets.starts[:-1]]).sum()) for own, shares in pairs
        )

    @property
    def constant_sum(self) -> bool:
        """Whether the players' payoffs always have the same sum."""
        return self.scale.total is not None

    @property
    def is_two_player_constant_sum(self) -> bool:
        """Whether it has two players and a constant sum. Only then is there an LP, or a theorem."""
        return len(self.players) == 2 and self.constant_sum

    is_duel = is_two_player_constant_sum  # as released

    @property
    def has_lp(self) -> bool:
        """Whether a linear program solves it."""
        return self.is_two_player_constant_sum and hasattr(type(self.payoffs), "matrices")

    @property
    def has_terms(self) -> bool:
        """Whether its payoffs can be listed term by term, as path following needs."""
        return hasattr(self.payoffs, "terms")

    def payoff_terms(self, player: int) -> Terms:
        """List chance probability × payoff, less the offset, by the players' sequences."""
        return cast(Listed, self.payoffs).terms(player)

    def chance_terms(self, player: int) -> Terms:
        """List the terms that a tree would have if every payoff were 1."""
        leaves = leaves_of(self.terminals)
        chances, sequences = leaves.chances.copy(), []
        for own, moves in zip(self.players, leaves.moves, strict=True):
            chances *= own.fixed_plan[moves]
            sequences.append(own.treeplex.sequences[moves])
        kept = np.array(sequences)[:, chances > 0]
        return Terms(kept[player], np.delete(kept, player, axis=0), chances[chances > 0])

    @property
    def pot(self) -> float | None:
        """What is in the middle at the start, for the run's files; None if there is no pot."""
        return None

    @property
    def pot_in_prizes(self) -> float | None:
        """What winning that pot is worth over losing it, if the payoffs are prizes."""
        return None

    @property
    def checked_down(self) -> bool:
        """Whether some hands are shown down without the betting that the real game has."""
        return False

    @property
    def unit(self) -> float:
        """The amount that gaps are measured against."""
        return self.scale.range

    @property
    def default_target(self) -> float:
        """The NashConv at which a solve stops, unless huge payoffs call for less."""
        return DEFAULT_TARGET * self.scale.range

    def target_from_share(self, percent: float) -> float:
        """Turn a target that is given in percent into NashConv."""
        raise InputError(
            f"--target {percent:g}% is a share of the pot, and only a hold'em spot has one; give "
            "NashConv as a number"
        )

    def target_from_mbb(self, mbb: float) -> float:
        """Turn an exploitability in thousandths of the big blind into NashConv."""
        if not self.big_blind:
            raise InputError(
                f"--target {mbb:g}mbb is a share of the big blind, and only a universal_poker game "
                "or a spot before the flop has one; give NashConv as a number"
            )
        return len(self.players) * mbb * self.big_blind / 1000

    def exploitability(self, nash_conv: float) -> dict[str, float | None]:
        """Return a result's fields whose names start with `exploitability`."""
        mean = nash_conv / len(self.players) if self.constant_sum else None
        mbb = 1000 * mean / self.big_blind if self.big_blind and mean is not None else None
        return {"exploitability": mean, "exploitability_share": None, "exploitability_mbb": mbb}

    def gap_lines(self, nash_conv: float, target: float | None = None) -> list[tuple[str, str]]:
        """Restate a gap as this game's players quote it, as labelled lines of a summary."""
        if not (self.big_blind and self.constant_sum):
            return []
        mbb = self.target_from_mbb(1.0)
        text = f"{nash_conv / len(self.players):.4g} chips, {nash_conv / mbb:.4g} mbb"
        aim = "" if target is None else f" (target {target / mbb:.3g} mbb)"
        return [("exploitability", text + aim)]

    def headline(self, values: Sequence[float]) -> list[tuple[str, str]]:
        """Restate the values as this game's players quote them, as the first lines of a summary."""
        if not self.big_blind:
            return []
        won = f"{values[0]:.6g} chips, {1000 * values[0] / self.big_blind:.6g} mbb"
        return [("value", f"{won} a hand for player 0, with a big blind of {self.big_blind:,}")]

    def describe(self) -> list[str]:
        """List whatever makes this game more than its name."""
        reading, notes = self.reading, [table_text(**self.table)] if self.table else []
        if not self.is_two_player_constant_sum:
            notes.append(f"a {self.kind} game")
        if reading.recalled:
            seen = "observations" if "observation" in reading.view else "information states"
            notes.append(f"recall was added: each player remembers their own {seen} and actions")
        elif self.recall:
            notes.append("recall was asked for, and the game has it already")
        if reading.view == TENSORS:
            notes.append("by the information-state tensors, as a learning agent sees the game")
        if reading.view == HISTORY:
            notes.append("with perfect information: each history is an information state")
        if reading.pruned:
            notes.append("without the branches of probability zero")
        return notes

    @property
    def is_large(self) -> bool:
        """Whether a strategy is too large to copy. A run then ends with its last check's."""
        return False

    def iterates_in_float32(self, engine: str) -> bool:
        """Say whether this engine's state is float32, and so stalls early."""
        return False

    def infosets_of(self, player: int) -> Infosets:
        """Return a player's information sets, with the names of their states and actions."""
        return self.players[player].infosets

    @property
    def kind(self) -> str:
        """The number of players and the kind of sum in words, such as `3-player general-sum`."""
        if len(self.players) == 1:
            return "one-player"
        return f"{len(self.players)}-player {'constant' if self.constant_sum else 'general'}-sum"

    @property
    def is_matrix(self) -> bool:
        """Whether each player decides once, all at the same time."""
        return self.terminals is None

    @property
    def table(self) -> dict[str, Any] | None:
        """For a matrix game, its shape and the first and last labels of its rows and columns."""
        if not self.is_matrix or len(self.players) != 2:
            return None
        rows, columns = (player.infosets.names for player in self.players)
        return {
            "shape": [len(rows), len(columns)],
            "rows": [rows[0], rows[len(rows) - 1]],
            "columns": [columns[0], columns[len(columns) - 1]],
        }

    @cached_property
    def treeplexes(self) -> tuple[Treeplex, ...]:
        """Each player's strategy space."""
        return tuple(player.treeplex for player in self.players)

    def utilities(self, player: int, plans: Sequence[Floats]) -> Floats:
        """What each of the player's sequences earns at once against the others' plans."""
        if self.restriction:
            return self.restriction.utilities(self.payoffs, player, plans)
        return self.payoffs.utilities(player, plans)

    def chances(self, player: int, plans: Sequence[Floats]) -> Floats:
        """Compute what `utilities` would be if every payoff were 1."""
        own = self.players[player]
        if self.is_matrix:
            ending = np.append(0.0, own.fixed[1:])
        else:
            pairs = zip(self.players, plans, strict=True)
            by_move = [plan[each.treeplex.sequences] * each.fixed_plan for each, plan in pairs]
            ending = own.fixed_plan * chances_by_move(self.terminals, player, by_move)
        return np.bincount(own.treeplex.sequences, ending, own.treeplex.size).astype(float)

    def values(self, plans: Sequence[Floats]) -> tuple[float, ...]:
        """Compute each player's expected payoff under these realization plans."""
        needed = range(len(self.scale.offsets))
        centred = (float((plans[each] * self.utilities(each, plans)).sum()) for each in needed)
        return self.values_from(*centred)

    def values_from(self, *centred: float) -> tuple[float, ...]:
        """Return the payoffs, given them less their offsets. The first's may be enough."""
        values = [own + offset for own, offset in zip(centred, self.scale.offsets, strict=False)]
        return (
            (values[0], (self.scale.total or 0.0) - values[0])
            if self.is_two_player_constant_sum
            else tuple(values)
        )

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that a solution depends on."""
        parts: list[Any] = [np.array([*self.scale.offsets, self.scale.total or 0.0]) + 0.0]
        parts += self.payoffs.identity()
        for player in self.players:
            infosets = player.infosets
            parts += [infosets.states.data, infosets.parents, infosets.starts, infosets.actions]
            parts += [player.fixed]
        return digest(parts)


def by_sequence(game: Game, player: int, terms: Terms) -> Floats:
    """Add up a player's terms, in a table with an axis for each player's sequences."""
    own, others, values = terms
    table = np.zeros([treeplex.size for treeplex in game.treeplexes])
    np.add.at(table, (*others[:player], own, *others[player:]), values)
    return table


def table_text(shape: Sequence[int], rows: Sequence[str], columns: Sequence[str]) -> str:
    """Describe a table by its shape and its first and last labels."""
    ends = (f"{quoted(labels[0], 40)} to {quoted(labels[-1], 40)}" for labels in (rows, columns))
    return "a {} × {} table, rows {}, columns {}".format(*shape, *ends)


def digest(arrays: Sequence[Any]) -> str:
    found = hashlib.sha256()
    for array in arrays:
        found.update(np.ascontiguousarray(array).data)
    return found.hexdigest()
