"""Solve one spot on many boards."""

import hashlib
import io
import json
import math
import os
import shutil
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from efg_normcert.holdem.cards import symmetries_of
from efg_normcert.holdem.policy.locks import LockFile
from efg_normcert.holdem.sources.boards import Boards, boards_of, is_by_suit_symmetry
from efg_normcert.holdem.sources.files import SPOT, spot_in
from efg_normcert.holdem.sources.spot import Spot, ranges_of
from efg_normcert.loading import kind_of, load_game
from efg_normcert.operations import Needs, operations_on
from efg_normcert.runs import names
from efg_normcert.runs.folder import claimed
from efg_normcert.session import Session
from efg_normcert.solver.plan import Plan
from efg_normcert.solver.settings import Settings
from efg_normcert.sources.kinds import path_of
from efg_normcert.sources.options import LoadOptions
from efg_normcert.support.cluster import dask_cluster
from efg_normcert.support.errors import InputError, InputWarning, quoted
from efg_normcert.support.files import (
    PARTIAL_SUFFIX,
    read_json,
    replacing,
    require_readable_version,
    write_json,
    writing,
)
from efg_normcert.support.machine import GIB, cores, gib_text
from efg_normcert.support.progress import progress_bar
from efg_normcert.support.spreadsheets import require_own_csv
from efg_normcert.sweep.board_table import FIRST_COLUMNS, TABLE, Row, row_of, write_table
from efg_normcert.sweep.placing import placed
from efg_normcert.sweep.runner import outcome_of

FORMAT_VERSION = 1
_NO_LIMIT = 1e12


@dataclass(frozen=True)
class Job:
    spot: Spot
    settings: Settings
    options: LoadOptions
    keeps: bool  # its policy
    home: Path | None  # the sweep's folder, if the worker shares its disk
    lock: LockFile | None = None

    @property
    def name(self) -> str:
        """The board, and a digest of whatever else would change the result."""
        settings = {
            k: v for k, v in self.settings.to_dict().items() if v is not None and k != "threads"
        }
        keys = {name: value for name, value in vars(self.spot).items() if value is not None}
        parts = [keys, settings, self.options.isomorphism, *([self.lock.text] if self.lock else [])]
        facts = json.dumps(parts, sort_keys=True, default=str)
        return f"{self.spot.board}-{hashlib.sha256(facts.encode()).hexdigest()[:8]}"

    def plan(self) -> Plan:
        game = load_game(self.spot, self.options, max_memory=_NO_LIMIT)
        return Plan.of(operations_on(game).locked(self.lock) if self.lock else game, self.settings)

    def needs(self) -> Needs:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            needs = self.plan().needs
        assert needs is not None
        return needs

    def bytes(self) -> float:
        """Predict its memory. One that will be refused needs none."""
        try:
            needs = self.needs()
        except InputError:
            return 0.0
        return needs.memory + 2 * needs.policy * (self.keeps and self.home is None)


def solve_board(job: Job, room: float) -> tuple[Row, dict[str, bytes]]:
    """Solve one board on a worker. Returns its row, and the files that the caller is to keep."""
    options = replace(job.options, max_memory=room / GIB)
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the caller has warned
        result = Session.start(job.spot, job.settings, job.lock, options, False).run()
        row = row_of(result)
    if not job.keeps:
        return row, {}
    if job.home is not None:
        result.policy.save(_partial(job.home / job.name) / result.policy.file_name)
    files = {names.RESULT: json.dumps(result.to_dict(), indent=2).encode()}
    if job.home is None:
        result.policy.write(buffer := io.BytesIO())
        files[result.policy.file_name] = buffer.getvalue()
    return row, files


def _partial(folder: Path) -> Path:
    with writing(folder):
        (partial := folder.with_name(f".{folder.name}{PARTIAL_SUFFIX}")).mkdir(exist_ok=True)
    return partial


def sweep_boards(
    source: str,
    listed: str,
    given: dict[str, Any],
    options: LoadOptions,
    folder: Path,
    keeps: bool,
    lock: str | None = None,
) -> list[Row]:
    """Solve the boards that are not done yet, write the table and its page, and return the rows."""
    if kind_of(source) is not SPOT:
        raise InputError(
            f"--boards needs a hold'em spot, and {quoted(source)} is none; give a .toml"
        )
    settings = Settings.of_user({"threads": 1} | given, SPOT.defaults)
    boards = boards_of(listed, settings.given.get("seed", 0), options.encoding)
    spot = spot_in(path_of(source), options)
    home = None if options.scheduler else folder.absolute()
    own = LoadOptions(max_nodes=options.max_nodes, isomorphism=options.isomorphism)
    locked = None if lock is None else LockFile.of(lock)
    jobs = [
        Job(replace(spot, board=each), settings.changed(seed=None), own, keeps, home, locked)
        for each in boards
    ]
    _require_sound(jobs, is_by_suit_symmetry(listed))
    if os.path.exists(folder / names.TRACE):
        raise InputError(f"{quoted(folder)} holds a single run; choose another --out")
    require_own_csv(folder / TABLE, FIRST_COLUMNS)
    errors: dict[str, str] = {}
    with claimed(folder):
        try:
            _solve(
                [job for job in jobs if not _is_done(job, folder)],
                len(jobs),
                options,
                folder,
                errors,
            )
        finally:  # a sweep that is stopped shows what it has
            rows = _write(source, jobs, boards, folder, errors)
    return rows


def _require_sound(jobs: list[Job], needs_symmetry: bool) -> None:
    """Refuse what is wrong with the spot itself, and give its warnings once."""
    ranges = ranges_of(jobs[0].spot)
    if needs_symmetry and not symmetries_of([], ranges).all():
        raise InputError(
            "the ranges treat some suits differently, so one flop cannot stand for those with "
            "other suits; list the boards in a file"
        )
    tried = jobs[:: -(-len(jobs) // 4)]  # since some boards may block a whole range
    for job in tried:
        try:
            job.plan()
            return
        except InputError:
            if job is tried[-1]:
                raise


def _is_done(job: Job, folder: Path) -> bool:
    has_policy = os.path.isdir(folder / job.name)
    return os.path.isfile(folder / f"{job.name}.json") and (has_policy or not job.keeps)


def _solve(
    jobs: list[Job], total: int, options: LoadOptions, folder: Path, errors: dict[str, str]
) -> None:
    if not jobs:
        return
    if jobs[0].keeps and jobs[0].bytes():
        needed, free = len(jobs) * jobs[0].needs().policy, shutil.disk_usage(folder).free
        if needed > free:
            raise InputError(
                f"the policies need about {gib_text(needed)} of disk and {gib_text(free)} are "
                "free; leave out --keep-policies, or give fewer boards"
            )
    most = math.inf if options.max_memory is None else options.max_memory * GIB
    with (
        dask_cluster(options.scheduler, min(options.workers or cores(), len(jobs))) as cluster,
        progress_bar(True, total=total, initial=total - len(jobs), unit="board") as bar,
    ):
        for job, future in placed(cluster, jobs, solve_board, Job.bytes, most):
            if isinstance(outcome := outcome_of(future), str):
                errors[job.name] = outcome
            else:
                _keep(job, folder, *outcome)
            bar.update()


def _keep(job: Job, folder: Path, row: Row, files: dict[str, bytes]) -> None:
    """Write a board's row last, so that one that is there stands for a finished board."""
    if files and not os.path.isdir(folder / job.name):
        job.spot.save((partial := _partial(folder / job.name)) / names.SPOT)
        for name, content in files.items():
            with replacing(partial / name, binary=True) as file:
                file.write(content)
        with writing(folder / job.name):
            partial.rename(folder / job.name)
    write_json(folder / f"{job.name}.json", {"format_version": FORMAT_VERSION, "row": row})


def _stored_row(path: Path) -> Row:
    content = read_json(path)
    if not (isinstance(content, dict) and isinstance(content.get("row"), dict)):
        raise InputError(f"{quoted(path)} is damaged; remove it, and run the sweep again")
    require_readable_version(path, content.get("format_version"), FORMAT_VERSION)
    return dict(content["row"])


def _title(source: str, job: Job) -> str:
    """Name the sweep, with whatever changes the meaning of its figures."""
    icm = ", with EVs in prizes and gaps in shares of the pot's worth" * bool(job.spot.icm)
    return source + (f", locked by {job.lock.path}" if job.lock else "") + icm


def _write(
    source: str, jobs: list[Job], boards: Boards, folder: Path, errors: dict[str, str]
) -> list[Row]:
    rows: list[Row] = []
    for job, (board, weight) in zip(jobs, boards.items(), strict=True):
        row = {
            "status": "failed" if job.name in errors else "not solved",
            "error": errors.get(job.name),
        }
        if job.name not in errors and os.path.isfile(path := folder / f"{job.name}.json"):
            row = _stored_row(path) | {
                "run": job.name if os.path.isdir(folder / job.name) else None
            }
        rows.append({"board": board, "weight": weight} | row)
    return [*rows, write_table(_title(source, jobs[0]), rows, folder)]
