"""`checkpoint.npz`: all that a run needs to go on exactly where it was."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from efg_normcert.games.game import Game
from efg_normcert.methods import polishing
from efg_normcert.operations import operations_on
from efg_normcert.solver.driver import Driver
from efg_normcert.support.archives import (
    Arrays,
    DamagedArchiveError,
    read_archive,
    verify,
    write_archive,
)
from efg_normcert.support.errors import InputError, quoted
from efg_normcert.support.files import reading, require_readable_version

FORMAT_VERSION = 6


@dataclass(frozen=True)
class Origin:
    """How to get the run's game again."""

    source: str | None  # a game string or an absolute path; None for an array or an object
    options: dict[str, Any]  # of `LoadOptions`
    fingerprint: str  # of the game before any lock
    file: Sequence[str] | None = None  # as `Game.file`, unless that is long


def write_checkpoint(path: Path, origin: Origin, driver: Driver) -> None:
    numbers, arrays = driver.state()
    if driver.game.has_lp and "course" in numbers and driver.plan.aim.is_gap:
        numbers = polishing.unused_state() | numbers  # the format has it wherever an LP could run
    for index, shares in enumerate(driver.game.locks):
        arrays[f"lock{index}"] = shares
    description = {
        "format_version": FORMAT_VERSION,
        "game": driver.game.name,
        "origin": asdict(origin),
        "settings": driver.plan.recorded_settings(),
        "own_minimizer": callable(driver.settings.algorithm),
        "state": numbers,
    }
    write_archive(path, description, arrays)


@dataclass(frozen=True)
class Checkpoint:
    path: Path
    game_name: str
    origin: Origin
    settings: dict[str, Any]
    own_minimizer: bool
    numbers: dict[str, Any]
    arrays: Arrays

    @classmethod
    def read(cls, path: Path, to_resume: bool = True) -> "Checkpoint":
        """Open a checkpoint. Only to resume are its large arrays read, to verify them."""
        try:
            with reading(path):
                description, arrays = read_archive(path, lazily=True)
                verify(arrays.values() if to_resume else ())
            require_readable_version(path, description["format_version"], FORMAT_VERSION)
            return cls(
                path,
                description["game"],
                Origin(**description["origin"]),
                dict(description["settings"]),
                description["own_minimizer"],
                description["state"],
                arrays,
            )
        except (DamagedArchiveError, KeyError, TypeError) as error:
            raise _damaged(path) from error

    def fit(self, game: Game) -> Game:
        """The game as the run had it, with its locks."""
        if game.fingerprint != self.origin.fingerprint:
            raise InputError(
                f"the game {quoted(game.name)} has changed since {quoted(self.path)} was saved; "
                "put the old game back, or start a new run"
            )
        count = sum(name.startswith("lock") for name in self.arrays)
        try:
            locks = [np.asarray(self.arrays[f"lock{index}"]) for index in range(count)]
            return operations_on(game).locked_again(locks) if locks else game
        except (KeyError, TypeError, ValueError) as error:
            raise _damaged(self.path) from error

    def restore(self, driver: Driver) -> None:
        if not driver.game.is_large:  # else the engine reads them from the file, chunk by chunk
            self.arrays.update({name: np.asarray(own) for name, own in self.arrays.items()})
        try:
            driver.restore(self.numbers, self.arrays)
        except InputError:
            raise
        except (KeyError, TypeError, ValueError) as error:
            raise _damaged(self.path) from error
        self.arrays.clear()  # or the best policy would stay in memory once it is beaten


def _damaged(path: Path) -> InputError:
    return InputError(
        f"the checkpoint {quoted(path)} is damaged; restore it from a copy, or start a new run "
        "in another folder"
    )
