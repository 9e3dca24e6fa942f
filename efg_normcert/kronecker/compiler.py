"""Compile a game that is too large to walk, if its rules are known to allow that."""

import sys
from contextlib import suppress
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from efg_normcert.games.game import PayoffScale
from efg_normcert.games.infosets import Texts
from efg_normcert.games.reading import TENSORS, Reading
from efg_normcert.kronecker import boards, dice
from efg_normcert.kronecker.game import KroneckerGame, bytes_to_load
from efg_normcert.kronecker.payoffs import KroneckerPayoffs, KroneckerTerminals
from efg_normcert.kronecker.replay import require_agreement
from efg_normcert.kronecker.terms import MOST_SLOTS, Terms
from efg_normcert.kronecker.views import Views
from efg_normcert.kronecker.worlds import World, deals_of, world_of
from efg_normcert.sources.openspiel import cache
from efg_normcert.sources.openspiel.keyed_game import as_solved
from efg_normcert.sources.options import LoadOptions, NoRoomError, check_memory
from efg_normcert.support.archives import Arrays, DamagedArchiveError, prefixed, section, verify
from efg_normcert.support.errors import InputError
from efg_normcert.support.machine import address_space_left, gib_text
from efg_normcert.support.progress import progress_bar

SOURCES: dict[str, Any] = {"phantom_ttt": boards, "dark_hex": boards, "liars_dice": dice}
# Raise this whenever the terms change. The order of the moves is part of the policy's format.
_LAYOUT = "Kronecker terms, version 1"


@dataclass(frozen=True)
class Size:
    infosets: int
    moves: int
    slots: int
    nodes: int

    @property
    def bytes(self) -> float:
        return bytes_to_load(self.moves, self.slots)

    def require_room(self, options: LoadOptions, progress: bool) -> None:
        try:
            check_memory(self.bytes, min(options.memory_budget(), address_space_left()))
        except NoRoomError as error:
            raise NoRoomError(f"with {self.infosets:,} information sets, {error.text}") from None
        if self.slots >= MOST_SLOTS:
            raise InputError(
                f"{self.infosets:,} information sets are too many; choose smaller parameters"
            )
        if progress:
            counts = f"{self.nodes:.3g} histories and {self.infosets:,} information sets"
            print(f"{counts}: about {gib_text(self.bytes)} of memory to load", file=sys.stderr)


def covers(game: Any) -> bool:
    source = SOURCES.get(game.get_type().short_name)
    return source is not None and bool(source.covers(game))


def compile_kronecker(game: Any, name: str, options: LoadOptions, progress: bool) -> KroneckerGame:
    """Compile a `pyspiel.Game` that a source covers, or fetch it, and check it by replays."""
    parameters = game.get_parameters() | {"name": game.get_type().short_name}
    key, found = cache.key(parameters, _LAYOUT), None
    if options.cache:
        found = _fetched(key, options, progress)
    if found is None:
        found = _built(game, options, progress)
        if options.cache:
            cache.store_arrays(key, {"size": vars(found[0])}, found[1])
    compiled = _assembled(game, name, *found)
    require_agreement(compiled, game, [found[1][f"views{each}.has_slots"] for each in (0, 1)])
    return compiled


def _fetched(key: str, options: LoadOptions, progress: bool) -> tuple[Size, Arrays] | None:
    with suppress(OSError, DamagedArchiveError, KeyError, TypeError):
        description, arrays = cache.fetch_arrays(key, lazily=True)
        (size := Size(**description["size"])).require_room(options, progress)
        verify(arrays.values())
        return size, {name: np.asarray(array) for name, array in arrays.items()}
    return None


def _built(game: Any, options: LoadOptions, progress: bool) -> tuple[Size, Arrays]:
    source = SOURCES[game.get_type().short_name]
    with progress_bar(progress, desc="merging histories", unit=" states") as bar:
        world = world_of(game, source.MERGING, bar.update)
    has_slots = source.views_with_slots(world)
    (size := _size_of(game, world, has_slots)).require_room(options, progress)
    with progress_bar(progress, desc="building the payoffs", unit=" states") as bar:
        arrays = prefixed("terms", source.terms_of(game, world, bar.update)._asdict())
    for player, (graph, own) in enumerate(zip(world.graphs, has_slots, strict=True)):
        columns = {field.name: getattr(graph, field.name) for field in fields(Views)}
        arrays |= prefixed(f"views{player}", columns | {"has_slots": own})
    return size, arrays


def _size_of(game: Any, world: World, has_slots: list[Any]) -> Size:
    deals = [tuple(state.history()) for state, _ in deals_of(game.new_initial_state())]
    chance_nodes = len({deal[:length] for deal in deals for length in range(len(deal))})
    return Size(
        infosets=sum(int(graph.first_sets[-1]) for graph in world.graphs),
        moves=sum(int(graph.first_moves[-1]) for graph in world.graphs),
        slots=sum(int(each.paths @ own) for each, own in zip(world.graphs, has_slots, strict=True)),
        nodes=chance_nodes + len(deals) * sum(world.histories()),
    )


def _assembled(game: Any, name: str, size: Size, arrays: Arrays) -> KroneckerGame:
    start, players, moves = next(deals_of(game.new_initial_state()))[0], [], []
    for player in (0, 1):
        columns = section(f"views{player}", arrays)
        has_slots = columns.pop("has_slots")
        names = (
            start.action_to_string(player, each) for each in range(game.num_distinct_actions())
        )
        last_moves = (graph := Views(**columns)).last_moves()
        players.append(graph.player(last_moves, Texts.of(names)))
        moves.append(last_moves[np.repeat(has_slots, graph.paths)])
    terms, reading = Terms(**section("terms", arrays)), Reading(TENSORS)
    places = tuple(own.treeplex.sequences[last] for own, last in zip(players, moves, strict=True))
    payoffs = KroneckerPayoffs(terms, places, tuple(own.treeplex.size for own in players))
    by_move = KroneckerPayoffs(terms, tuple(moves), tuple(own.infosets.moves for own in players))
    return KroneckerGame(
        name,
        tuple(players),
        payoffs,
        PayoffScale(game.min_utility(), game.max_utility()),
        size.nodes,
        len(start.history()) + game.max_game_length(),
        KroneckerTerminals(by_move),
        openspiel=as_solved(game, reading),
        reading=reading,
    )
