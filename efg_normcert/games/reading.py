"""How a game tree's states were grouped into information sets, and how those are named."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass

STRINGS, TENSORS, HISTORY = "strings", "tensors", "history"
_MARK = " [recall"


@dataclass(frozen=True)
class Reading:
    """How a tree was read. The default is all of it, under the names that the game itself gives."""

    view: str = STRINGS  # what a player is taken to see of a state
    recalled: bool = False  # whether they also remember their earlier views and actions
    pruned: bool = False  # whether branches of probability zero were left out

    @property
    def keys(self) -> str:
        return f"recalled {self.view}" if self.recalled else self.view


def recalled_key(
    player: int, seen: str, actions: Iterable[int], last: tuple[str, int] | None
) -> str:
    """The name of an information set whose player remembers their own past.

    `actions` are the legal ones, and `last` is the player's previous key and action. The key
    spells out the player's own actions, and has a digest of the rest, so that it stays short.
    """
    own = f"{last[0].rpartition(_MARK)[2].rpartition(' #')[0]} {last[1]}" if last else ""
    memory = f"{last[0] if last else player}|{own}|{sorted(actions)}".encode(errors="surrogatepass")
    return f"{seen}{_MARK}{own} #{hashlib.blake2b(memory, digest_size=8).hexdigest()}]"


def without_recall(key: str) -> str:
    """What the player sees at a recalled key."""
    return key.rpartition(_MARK)[0]
