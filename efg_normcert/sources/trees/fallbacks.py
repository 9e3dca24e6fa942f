"""What to try next when one reading of a tree fails."""

from dataclasses import replace

from efg_normcert.games.reading import Reading
from efg_normcert.sources.trees.chunks import InfosetError
from efg_normcert.support.errors import InputError


def next_reading(
    failed: Reading, error: InputError, saw_dead_branch: bool, spare: Reading | None
) -> Reading:
    """Return the reading to try next, or raise `error` if there is none.

    A branch of probability zero may hold anything, so it is the first suspect. `spare` is the
    reading to take if the game's own information sets are at fault.
    """
    if saw_dead_branch and not failed.pruned:
        return replace(failed, pruned=True)
    if isinstance(error, InfosetError) and spare is not None and spare.keys != failed.keys:
        return replace(spare, pruned=failed.pruned)
    raise error
