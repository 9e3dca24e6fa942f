"""How a game is read and compiled, and how large it may be."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from efg_normcert.games.reading import HISTORY, STRINGS, TENSORS
from efg_normcert.support.errors import InputError, warn
from efg_normcert.support.machine import GIB, available_bytes
from efg_normcert.support.spelling import declare_keywords
from efg_normcert.support.validation import (
    as_whole,
    flag,
    require_choice,
    require_known,
    require_number,
)

MAX_TEXT_BYTES = 256 << 20
KEYS = (STRINGS, TENSORS, HISTORY)
NATIVE, PYTHON, PUBLIC_TREE = "native", "python", "public-tree"
WALKERS = ("auto", NATIVE, PYTHON, PUBLIC_TREE)
LABELS = ("none", "rows", "columns", "both")
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
SUMMARIES = ("keep", "drop")
PAYOFFS = ("single", "pairs", "profiles")
DECIMALS = ("point", "comma")
DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}
_CHOICES: dict[str, Collection[str]] = {
    "walker": WALKERS,
    "keys": KEYS,
    "delimiter": DELIMITERS,
    "decimal": DECIMALS,
    "labels": LABELS,
    "summaries": SUMMARIES,
    "payoffs": PAYOFFS,
}
# Limits hold for any game, also where it stays far from them.
_FOR_ANY_GAME = ("max_nodes", "max_depth", "max_memory", "workers", "cache")


class NoRoomError(InputError):
    """The game needs more memory than may be used."""


class TooLargeError(InputError):
    """The tree has more nodes than may be walked."""


@dataclass(frozen=True, kw_only=True)
class LoadOptions:
    """How to read and compile a game.

    Each field is also a keyword of every function that takes a game. None leaves the choice to the
    game, the file or the machine.

    Attributes:
        max_nodes: Refuse a tree with more nodes.
        max_depth: Refuse a deeper tree.
        max_memory: Refuse a game that needs more GiB. The default is the free memory.
        workers: How many threads or processes walk the tree.
        scheduler: The address of a Dask scheduler. Its cluster walks a tree, or holds the boards of
            a hold'em game while that is solved or evaluated.
        cache: Whether to use the cache of compiled games.
        recall: Whether each player also remembers their earlier information states and actions.
        keys: What tells an OpenSpiel game's information sets apart: `strings`, `tensors` or
            `history`.
        encoding: The encoding of a text file.
        delimiter: What separates a table's cells: `comma`, `semicolon`, `tab`, `bar` or `space`.
        decimal: A table's decimal mark: `point` or `comma`.
        labels: What has labels in a table: `none`, `rows`, `columns` or `both`.
        skip_rows: How many lines to skip above a table.
        sheet: A workbook's sheet, by its name or its place from 1.
        summaries: Whether to `keep` or `drop` rows and columns that look like totals.
        payoffs: Whether a table's cells have `single` payoffs or `pairs`, or its rows are
            `profiles`.
        isomorphism: Whether a hold'em game solves cards only once if they differ only by suit.
        walker: What walks an OpenSpiel tree: `auto`, `native` or `python`. `public-tree` reads a
            `universal_poker` game without a walk, as `auto` does if it is too large for one.
    """

    max_nodes: int = 200_000_000
    max_depth: int = 10_000
    max_memory: float | None = None
    workers: int | None = None
    scheduler: str | None = None
    cache: bool = True
    recall: bool = False
    keys: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    labels: str | None = None
    skip_rows: int | None = None
    sheet: str | int | None = None
    summaries: str | None = None
    payoffs: str | None = None
    isomorphism: bool = True
    walker: str | None = None

    def __post_init__(self) -> None:
        for name in ("max_nodes", "max_depth", "workers", "skip_rows", "sheet"):
            object.__setattr__(self, name, as_whole(getattr(self, name)))
        require_number("max_nodes", self.max_nodes, 1, whole=True)
        require_number("max_depth", self.max_depth, 1, whole=True)
        require_number("max_memory", self.max_memory, 0)
        require_number("workers", self.workers, 1, whole=True)
        require_number("skip_rows", self.skip_rows, 0, whole=True)
        for name, choices in _CHOICES.items():
            require_choice(name, getattr(self, name), choices)

    def updated(self, keywords: Mapping[str, Any]) -> "LoadOptions":
        """Return these options, with those that were given as keywords."""
        require_known("option", keywords, NAMES)
        given = {name: value for name, value in keywords.items() if value is not None}
        return replace(self, **given) if given else self

    def warn_of_unused(self, used: Collection[str], kind: str) -> None:
        """Warn of each option that was given and does nothing for this kind of game."""
        for field in fields(self):
            is_given = getattr(self, field.name) not in (field.default, None)
            if is_given and field.name not in (*_FOR_ANY_GAME, *used):
                name = "--no-isomorphism" if field.name == "isomorphism" else flag(field.name)
                warn(f"{name} does nothing for {kind}; leave it out")

    def check_size(self, nodes: int, depth: int) -> None:
        """Refuse a tree that has too many nodes, or is too deep."""
        if nodes > self.max_nodes:
            raise self.too_large("more nodes than")
        if depth > self.max_depth:
            raise InputError(
                f"the game tree is deeper than the limit of {self.max_depth:,} moves; "
                "shorten the game or raise --max-depth"
            )

    def too_large(self, finding: str) -> InputError:
        """Return the refusal of a tree that has too many nodes."""
        return TooLargeError(
            f"the game tree is too large: it has {finding} the limit of {self.max_nodes:,} "
            "nodes; choose smaller parameters or raise --max-nodes"
        )

    def memory_budget(self) -> float:
        """Return the bytes that a game may take."""
        return available_bytes() if self.max_memory is None else self.max_memory * GIB


NAMES = tuple(field.name for field in fields(LoadOptions))
declare_keywords(lambda: {name: _CHOICES.get(name, ()) for name in NAMES})


def check_memory(needed: float, budget: float) -> None:
    if needed > budget:
        raise NoRoomError(
            f"the game needs about {needed / GIB:.3g} GiB of memory and {budget / GIB:.3g} GiB "
            "may be used; choose smaller parameters, free some memory or raise --max-memory"
        )
