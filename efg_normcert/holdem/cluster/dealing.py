"""Deal a game's parts out to workers: by their threads, as far as their memory allows."""

import math
from collections import Counter
from collections.abc import Mapping
from contextlib import closing
from typing import NamedTuple

import numpy as np

from efg_normcert.holdem import memory
from efg_normcert.holdem.game import HoldemGame
from efg_normcert.support.arrays import Floats
from efg_normcert.support.cluster import Capacity
from efg_normcert.support.crew import Crew
from efg_normcert.support.errors import InputError
from efg_normcert.support.machine import gib_text

_HALVINGS = 40
_ALIKE = 0.9  # of the largest share. A smaller one is named too


class Share(NamedTuple):
    """What one worker gets."""

    parts: range
    threads: int
    bytes: float


def rooms_of(workers: Mapping[str, Capacity]) -> dict[str, float]:
    """Return the bytes that each worker has for a solve, with the program's own.

    Where the limits of a machine's workers add up to more than it has, each is cut alike.
    """
    spare = {at: max(min(own.limit - own.used, own.free), 0.0) for at, own in workers.items()}
    asked = Counter[str]()
    for address, own in workers.items():
        asked[own.machine] += int(spare[address])
    return {
        address: spare[address] * min(1.0, own.free / max(asked[own.machine], 1))
        + min(own.used, memory.WORKER)
        for address, own in workers.items()
    }


def deal(
    game: HoldemGame, per_sequence: float, workers: Mapping[str, Capacity]
) -> dict[str, Share]:
    """Give each worker a run of parts, so that the slowest is as quick as can be.

    A worker that gets none is left out.
    """
    sizes = memory.bytes_by_part(game, per_sequence)
    ends, rooms = np.append(0.0, sizes.cumsum()), rooms_of(workers)
    threads = {address: min(own.threads, len(sizes)) for address, own in workers.items()}
    bases = {address: memory.bytes_of_worker(game, own) for address, own in threads.items()}

    def within(load: float) -> dict[str, Share] | None:
        """Deal each thread about as many parts as have so many bytes."""
        shares, first = {}, 0
        for address, base in bases.items():
            most = first + threads[address] * (_fitting(ends, first, load) - first)
            stop = min(most, _fitting(ends, first, rooms[address] - base))
            if stop > first:
                size = base + ends[stop] - ends[first]
                shares[address], first = Share(range(first, stop), threads[address], size), stop
        return shares if first == len(sizes) else None

    if (best := within(math.inf)) is None:
        largest = max(workers, key=lambda address: rooms[address] - bases[address])
        raise _too_few(game, ends, rooms, largest, bases[largest])
    low, high = 0.0, ends[-1]
    for _ in range(_HALVINGS):
        found = within(middle := (low + high) / 2)
        low, high, best = (low, middle, found) if found else (middle, high, best)
    return best


def _fitting(ends: Floats, first: int, room: float) -> int:
    """Return the end of the longest run of parts that starts at `first` and fits the room."""
    return max(first, int(ends.searchsorted(ends[first] + room, side="right")) - 1)


def _too_few(
    game: HoldemGame, ends: Floats, rooms: Mapping[str, float], largest: str, base: float
) -> InputError:
    room, least = rooms[largest], base + np.diff(ends).max()
    if least > room:
        remedy = f"a worker needs at least {gib_text(least)}, so give them more memory"
    else:
        count = first = 0
        while first < len(ends) - 1:
            count, first = count + 1, max(_fitting(ends, first, room - base), first + 1)
        remedy = f"it would take {count} such workers, so start more or give them more memory"
    return InputError(
        f"the {game.word}'s boards need about {gib_text(ends[-1])} of memory, and the cluster has "
        f"{len(rooms)} worker{'s' * (len(rooms) > 1)} with up to {gib_text(room)} to use, of "
        f"which {gib_text(base)} go to the program; {remedy}"
    )


def require_room_on_cluster(game: HoldemGame, spread: float, budget: float) -> str:
    """Refuse a solve whose `spread` bytes the workers cannot hold, or say what each side needs."""
    assert game.scheduler is not None
    if (here := memory.bytes_of_client(game)) > budget:
        raise InputError(
            f"this process needs about {gib_text(here)} of memory beside the workers, and "
            f"{gib_text(max(budget, 0))} may be used; free some memory or raise --max-memory"
        )
    with closing(Crew(game.scheduler)) as crew:
        shares = deal(game, spread / game.stored_sequences, crew.workers())
    sizes = [float(own.bytes) for own in shares.values()]
    span = f"{gib_text(min(sizes))} to " * (min(sizes) < _ALIKE * max(sizes)) + gib_text(max(sizes))
    where = f"each of {len(shares)} workers" if len(shares) > 1 else "one worker"
    return f"about {span} of memory on {where}, {gib_text(here)} here"
