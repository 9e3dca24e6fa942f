"""One job, as a worker runs it."""

import tempfile
from pathlib import Path

import cloudpickle

from efg_normcert.runs import names
from efg_normcert.session import Session
from efg_normcert.support.errors import InputError
from efg_normcert.sweep.grid import Job

RETURNED = (names.CHECKPOINT, names.TRACE, *names.POLICIES, names.STRATEGY, names.RESULT)


def packed(job: Job) -> bytes:
    """Pickle a job with any class that the caller's script or notebook defines."""
    return bytes(cloudpickle.dumps(job))


def solve_packed(job: bytes) -> dict[str, bytes] | str:
    return solve_job(cloudpickle.loads(job))


def solve_job(job: Job) -> dict[str, bytes] | str:
    """The files of the job's run folder, or why it was refused."""
    with tempfile.TemporaryDirectory(prefix="efg-normcert-") as scratch:
        source, copy = job.game, None
        if job.file is not None:
            # The run names the caller's file, so that it can be resumed there.
            source, copy = job.file[0], Path(scratch, "game" + Path(job.game).suffix)
            copy.write_bytes(job.file[1])
        try:
            run = Path(scratch, "run")
            session = Session.start(
                source, job.settings, None, job.options, False, copy, folder=run
            )
            session.run_in_new(run)
        except InputError as error:
            return error.text.replace(str(copy or source), job.game)
        paths = (Path(scratch, "run", name) for name in RETURNED)
        return {path.name: path.read_bytes() for path in paths if path.exists()}
