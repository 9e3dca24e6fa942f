"""A run folder, written by one process at a time."""

import itertools
import json
import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from efg_normcert.operations import Needs
from efg_normcert.runs import names
from efg_normcert.runs.checkpoint import Origin, write_checkpoint
from efg_normcert.runs.summaries import STRATEGY_VERSION
from efg_normcert.runs.trace import TraceWriter
from efg_normcert.solver.description import Description
from efg_normcert.solver.driver import Driver
from efg_normcert.solver.result import Result
from efg_normcert.support.errors import InputError, quoted
from efg_normcert.support.files import PARTIAL_SUFFIX, replacing, writing
from efg_normcert.support.machine import gib_text

CHECKPOINT_SECONDS = 10.0
_CHECKPOINT_SHARE = 0.05  # of the run's time, at most
_BYTES_PER_SECOND = 3e8  # of a checkpoint, until one has been timed
_CLAIM_SECONDS = 0.2  # of waiting, since `is_claimed` holds the claim for a moment
_SMALL_FILES = 2e7  # bytes, mostly of the dashboard


def slug(text: str) -> str:
    """Users' text as a safe part of a file name."""
    return re.sub(r"[^A-Za-z0-9_+]+", "-", text)[:60].strip("-") or "game"


def new_folder(parent: Path, game: str) -> Path:
    stem = f"{slug(Path(game.partition('(')[0]).stem)}-{time.strftime('%Y%m%d-%H%M%S')}"
    for count in itertools.count(1):
        path = parent / (stem if count == 1 else f"{stem}-{count}")
        with writing(path):
            parent.mkdir(parents=True, exist_ok=True)
            try:
                path.mkdir()
            except FileExistsError:
                continue
        break
    return path


def require_no_run(path: Path) -> None:
    if os.path.exists(path) and not os.path.isdir(path):
        raise InputError(f"{quoted(path)} is a file; give --out a folder")
    for name in names.ALL:
        if os.path.lexists(path / name):
            raise InputError(
                f"{quoted(path)} already holds a run ({name}); choose another --out, "
                "or go on with --resume"
            )


def require_disk(path: Path, needs: Needs) -> float:
    """Refuse a run for which a folder's disk has too little room, or return the bytes it needs."""
    # A checkpoint is replaced only once the next one is whole.
    needed, saved = needs.checkpoint + max(needs.checkpoint, needs.policy) + _SMALL_FILES, 0
    with suppress(OSError):
        saved = (path / names.CHECKPOINT).stat().st_size
    with writing(path):
        place = next(each for each in (path, *path.absolute().parents) if os.path.exists(each))
        free = shutil.disk_usage(place).free
    if needed - saved > free:
        raise InputError(
            f"the run needs about {gib_text(needed - saved)} of disk and {gib_text(free)} are free "
            f"at {quoted(path)}; free some space, or choose another --out"
        )
    return needed


@contextmanager
def claimed(path: Path) -> Iterator[None]:
    """Be the only writer of a folder. The system lifts the claim if this process dies."""
    from filelock import FileLock, Timeout

    claim = FileLock(path / names.CLAIM)
    with writing(path):
        path.mkdir(parents=True, exist_ok=True)
        try:
            claim.acquire(timeout=_CLAIM_SECONDS)
        except Timeout:
            raise InputError(
                f"another process is writing to {quoted(path)}; wait for it to end, or stop it"
            ) from None
    try:
        for name in names.ALL:
            for leftover in path.glob(f".{name}.*{PARTIAL_SUFFIX}"):
                leftover.unlink()
        yield
    finally:
        claim.release()


def is_claimed(path: Path) -> bool | None:
    """Say whether a process is writing to a folder; None where the system cannot tell."""
    try:
        import fcntl

        with (path / names.CLAIM).open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except FileNotFoundError:
        return False
    except (ImportError, OSError):
        return None
    return False


@contextmanager
def claimed_for_new_run(path: Path) -> Iterator[None]:
    require_no_run(path)  # so that a refusal leaves no trace there
    with claimed(path):
        require_no_run(path)  # another writer may have come and gone meanwhile
        yield


class Recorder:
    """Keeps a claimed folder up to date with a run."""

    def __init__(self, path: Path, origin: Origin, driver: Driver) -> None:
        self._path, self._origin, self._driver = path, origin, driver
        self._next_save = 0.0
        # First of all, so that a folder with any file of a run in it can be resumed.
        self._save()
        plan, game = driver.plan, driver.game
        if needs := plan.needs:  # before the first iteration it has no arrays
            pause = needs.checkpoint / _BYTES_PER_SECOND / _CHECKPOINT_SHARE
            self._next_save = max(self._next_save, time.monotonic() + pause)
        header = {
            "game": game.name,
            "algorithm": plan.settings.algorithm_name,
            "target": plan.target if plan.aim.is_gap else None,  # of NashConv
            "estimator": driver.monitor.estimator,
            "payoff_range": game.scale.range,
            "player_count": len(game.players),
            "constant_sum": game.constant_sum,
            "nodes": game.nodes,
            "infosets": game.infosets,
            "locked_infosets": game.locked,
            "recall": game.recall,
            "keys": game.reading.keys,
            "pot": game.pot,
            "pot_in_prizes": game.pot_in_prizes,
            "checked_down": game.checked_down,
            "big_blind": game.big_blind,
            "settings": plan.recorded_settings(),
            "description": Description.of(plan).to_dict(),
        }
        self._trace = TraceWriter(path / names.TRACE, header, driver.trace.rows)

    def _save(self) -> None:
        started = time.monotonic()
        write_checkpoint(self._path / names.CHECKPOINT, self._origin, self._driver)
        ended = time.monotonic()
        self._next_save = ended + max(CHECKPOINT_SECONDS, (ended - started) / _CHECKPOINT_SHARE)

    def update(self) -> None:
        self._trace.update(self._driver.trace.rows)
        if time.monotonic() >= self._next_save:
            self._save()

    def close(self, result: Result) -> None:
        self._save()
        self._trace.update(result.trace)
        policy, threads = result.policy, self._driver.settings.threads
        excerpt = {"format_version": STRATEGY_VERSION, "infosets": policy.game.infosets}
        # None replaces its old version until all are written, so that they stay of one run.
        with (
            replacing(self._path / names.RESULT) as result_file,
            replacing(self._path / names.STRATEGY) as strategy_file,
            replacing(self._path / policy.file_name, policy.is_binary) as policy_file,
        ):
            print(
                json.dumps(result.to_dict(), indent=2, allow_nan=False),
                file=result_file,
                flush=True,
            )
            print(
                json.dumps(excerpt | policy.excerpt(threads), allow_nan=False),
                file=strategy_file,
                flush=True,
            )
            policy.write(policy_file)
            self._write_fractions(result)

    def _write_fractions(self, result: Result) -> None:
        path, policy = self._path / names.EXACT, result.policy
        if not result.exact_values:
            with writing(path):
                path.unlink(missing_ok=True)  # of the run before it was resumed
            return
        content = policy.exact_content() | {"values": result.exact_values}
        with replacing(path) as file:
            print(json.dumps(content), file=file)
