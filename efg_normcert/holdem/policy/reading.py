"""Fit a saved policy to a spot, whose ranges and symmetries may differ from its own."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from efg_normcert.holdem.betting import PLAYERS
from efg_normcert.holdem.cards import (
    HOLDINGS,
    RENAMINGS,
    card_names,
    hand_name,
    possible,
    symmetries_of,
)
from efg_normcert.holdem.game import HoldemGame
from efg_normcert.holdem.lock_tables import FREE, Locks, is_choosing, mapped
from efg_normcert.holdem.policy.policy import FORMAT_VERSION, KIND, SpotPolicy
from efg_normcert.holdem.profile import FIRST_STREET, SpotProfile, Weights
from efg_normcert.holdem.streets import Cards
from efg_normcert.policy.policy import UNIFORM
from efg_normcert.support.archives import DamagedArchiveError, read_archive, section, verify
from efg_normcert.support.arrays import Ints
from efg_normcert.support.errors import InputError, quoted, within
from efg_normcert.support.files import reading, require_readable_version
from efg_normcert.support.short_floats import SCALES

FILE = SpotPolicy.file_name


@dataclass(frozen=True)
class _Stored:
    cards: Cards
    profile: SpotProfile
    target: float | None = None
    checks: tuple[Callable[[], None], ...] = ()


def is_spot_policy(source: Any) -> bool:
    if isinstance(source, str | os.PathLike):
        return os.path.isfile(Path(source, FILE)) or Path(source).name == FILE
    return isinstance(source, SpotPolicy)


def read_spot_policy(
    game: HoldemGame, sources: Sequence[Any], kind: type[SpotPolicy] = SpotPolicy
) -> SpotPolicy:
    """A source for each player. The policy's own game may use fewer symmetries than this one."""
    first = _opened(game, sources[0])
    stored = [first, first if sources[1] is sources[0] else _opened(game, sources[1])]
    fitted = game.keeping(np.logical_and(*(each.cards.symmetries for each in stored)))
    if fitted.cards is game.cards:
        fitted = game
    elif locks := _in_slots(game.payoffs.locks, game.cards, fitted):
        fitted = fitted.with_locks({game.tree.nodes[index]: own for index, own in locks.items()})
    if stored[1] is first and _same_slots(first.cards, fitted.cards):
        policy = kind(fitted, first.profile)
    else:
        weights, fixed = zip(*(_moved(stored[each], fitted, each) for each in (0, 1)), strict=True)
        policy = kind(fitted, SpotProfile(weights, {**fixed[0], **fixed[1]}))
    policy.target = max((each.target for each in stored if each.target), default=None)
    policy.checks = tuple(dict.fromkeys(check for each in stored for check in each.checks))
    return policy


def _opened(game: HoldemGame, source: Any) -> _Stored:
    if isinstance(source, str) and source == UNIFORM:
        uniform = tuple(Weights.uniform(int(own[-1])) for own in game.payoffs.bounds)
        return _Stored(game.cards, SpotProfile(uniform))
    if isinstance(source, SpotPolicy):
        require_same_spot(game, source.game.tree.fingerprint, source.game.cards.board)
        # Without its figures, so that an evaluation computes its own.
        profile = replace(source.profile, figures={})
        return _Stored(source.game.cards, profile, source.target, source.checks)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"{quoted(source, 60)} is no hold'em policy; give a {game.word}'s run folder, its "
            f"{FILE}, a result's policy, or uniform"
        )
    path = Path(source, FILE) if os.path.isdir(source) else Path(source)
    with _refusing_damage(path):
        description, arrays = read_archive(path, lazily=True)
        if description["kind"] != KIND:
            raise KeyError("kind")
        require_readable_version(path, description["format_version"], FORMAT_VERSION)
        with within(path):
            require_same_spot(game, description["tree"], arrays["board"])
        cards, profile = _checked(game, arrays, description)
        locks = game.payoffs.locks
        pairs = {(id(own), id(profile.fixed.get(index))): index for index, own in locks.items()}
        has_locks = all(np.array_equal(profile.fixed.get(i, ()), locks[i]) for i in pairs.values())
        if description.get("values_of") == game.fingerprint and has_locks:
            profile.figures[FIRST_STREET, game.payoffs.key] = np.asarray(arrays["values"], float)
        target = float(description.get("target") or 0)

    @cache
    def check() -> None:
        with _refusing_damage(path):
            verify(arrays.values())
            if not all(own.are_finite() for own in profile):
                raise ValueError("a weight is not finite")

    if any(own.is_in_memory for own in profile):
        check()
    return _Stored(cards, profile, target, (check,))


@contextmanager
def _refusing_damage(path: Path) -> Iterator[None]:
    try:
        with reading(path):
            yield
    except InputError:
        raise
    except (DamagedArchiveError, KeyError, TypeError, ValueError, IndexError) as error:
        raise InputError(
            f"{quoted(path)} is no hold'em policy, or is damaged; give the {FILE} of a solve"
        ) from error


def require_same_spot(game: HoldemGame, tree: str, board: Ints) -> None:
    remedy = f"give the {game.word} that it was solved for"
    if len(board) and sorted(board) != sorted(game.cards.board):
        raise InputError(f"the policy is for the board {card_names(board)}; {remedy}")
    if tree != game.tree.fingerprint:
        raise InputError(f"the policy is for {game.other_rules}; {remedy}")


def _checked(
    game: HoldemGame, arrays: dict[str, Any], description: Any
) -> tuple[Cards, SpotProfile]:
    held, shifts = np.zeros((2, len(HOLDINGS))), description.get("shifts", [0, 0])
    for own, name in zip(held, PLAYERS, strict=True):
        own[arrays[f"{name}.hands"]] = 1
    held *= possible(game.cards.board[None], np.arange(len(HOLDINGS)))
    used = arrays["symmetries"] & symmetries_of(game.cards.board, held)
    cards = replace(game.cards, hands=tuple(map(np.flatnonzero, held)), symmetries=used)
    cards = game.cards if _same_slots(cards, game.cards) else cards

    renamings = RENAMINGS[used]
    sound = held.any(axis=1).all() and used[0]
    sound &= len(np.unique(renamings[:, renamings].reshape(-1, 52), axis=0)) == len(renamings)
    payoffs, weights = replace(game.payoffs, cards=cards), []
    for name, bounds, shift in zip(PLAYERS, payoffs.bounds, shifts, strict=True):
        own, kinds = arrays[f"{name}.weights"], [np.uint16] if shift else [np.float32, np.float64]
        sound &= own.shape == (bounds[-1],) and own.dtype in kinds and shift in (0, *SCALES)
        weights.append(Weights.of(own, int(shift)))
        sound &= not weights[-1].is_in_memory or own.min() >= 0
    fixed = {int(index): np.asarray(table) for index, table in section("fixed", arrays).items()}
    for table in fixed.values():
        weighs = ((table >= 0) & np.isfinite(table)).all(axis=0)
        limits = ((table == FREE) | (table == 0)).all(axis=0) & is_choosing(table)
        sound &= (weighs | limits).all() and table.dtype == np.float32
    fixed |= {index: fixed[first] for index, first in description.get("fixed_as", ())}
    for index, table in fixed.items():
        node = game.tree.nodes[index]
        sound &= index in payoffs.firsts and table.shape == (
            len(node.children),
            payoffs.width(node),
        )
    if not sound:
        raise ValueError("the arrays do not fit each other")
    return cards, SpotProfile(tuple(weights), fixed)


def _same_slots(first: Cards, second: Cards) -> bool:
    own, other = ([*cards.hands, cards.symmetries] for cards in (first, second))
    return all(map(np.array_equal, own, other))


def _moved(stored: _Stored, game: HoldemGame, player: int) -> tuple[Weights, Locks]:
    """Return one player's weights and fixed play, in the game's own slots."""
    weights, payoffs, nodes = stored.profile.weights[player], game.payoffs, game.tree.nodes
    fixed = {i: own for i, own in stored.profile.fixed.items() if nodes[i].kind == player}
    if _same_slots(stored.cards, game.cards):
        return weights, fixed
    if (missing := np.setdiff1d(game.cards.hands[player], stored.cards.hands[player])).size:
        raise InputError(
            f"the policy has no strategy for {hand_name(missing[-1])} of {PLAYERS[player]}; "
            "solve the spot with that hand in the range, or take it out"
        )
    streets, theirs = range(len(game.cards.streets)), replace(payoffs, cards=stored.cards)
    slots = [slots_in(stored.cards, game.cards, player, street) for street in streets]
    moved = np.zeros(payoffs.bounds[player][-1], weights.stored.dtype)
    for node in payoffs.choices[player]:
        payoffs.block(node, moved)[:] = np.array(weights.rows(theirs, node))[:, slots[node.street]]
    return Weights.of(moved, weights.shift), _in_slots(fixed, stored.cards, game)


def _in_slots(tables: Locks, cards: Cards, game: HoldemGame) -> Locks:
    """Return tables over the slots of some cards in those of a game."""
    slots, nodes = cache(partial(slots_in, cards, game.cards)), game.tree.nodes
    return mapped(tables, lambda at, table: table[:, slots(nodes[at].kind, nodes[at].street)])


def slots_in(source: Cards, target: Cards, player: int, street: int) -> Ints:
    """For each of the target's slots, the source's slot of that hand on that board."""
    row, found = target.streets[street].rows[player], []
    for board, hands in zip(
        target.streets[street].boards, np.split(row.hands, row.starts[1:-1]), strict=True
    ):
        slots = source.slots_of(player, board[len(target.board) :], target.hands[player][hands])
        found.append(np.where(hands >= 0, slots, 0))
    return np.concatenate(found)
