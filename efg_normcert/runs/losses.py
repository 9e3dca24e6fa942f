"""What a run does when part of its cluster is lost."""

import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from efg_normcert.runs import names
from efg_normcert.runs.checkpoint import Checkpoint
from efg_normcert.solver.result import Result
from efg_normcert.support.cluster import PATIENCE_SECONDS, ClusterLostError
from efg_normcert.support.crew import WorkerLostError
from efg_normcert.support.errors import InputError, quoted, warn
from efg_normcert.support.interrupts import Stopping

_TRIES = 3  # from one checkpoint
_PAUSE_SECONDS = 1.0


def surviving_losses(attempt: Callable[[Checkpoint | None], Result], folder: Path | None) -> Result:
    """Run `attempt(None)`. Each time that a worker is lost, call it with the last checkpoint."""
    saved, tries = None, Counter[int]()
    while True:
        try:
            return attempt(saved)
        except ClusterLostError as loss:
            cause, is_of_worker = loss.cause, isinstance(loss, WorkerLostError)
        if folder is None or not (folder / names.CHECKPOINT).exists():
            advice = ", with --out for checkpoints" * (folder is None)
            raise InputError(f"{cause}; solve again on a cluster that works{advice}")
        if is_of_worker:
            saved = Checkpoint.read(folder / names.CHECKPOINT)
            tries[iteration := saved.numbers["iterations"]] += 1
            if tries[iteration] <= _TRIES:
                warn(f"{cause}; going back to the checkpoint of iteration {iteration:,}")
                continue
            cause = "Dask workers were lost again and again, perhaps for lack of memory"
        raise InputError(f"{cause}; go on from the last checkpoint with --resume {quoted(folder)}")


def patiently(require_room: Callable[[], None], stopping: Stopping) -> None:
    """Give the cluster time to start a lost worker again, if the others have too little room."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        try:
            return require_room()
        except ClusterLostError:
            raise
        except InputError as refusal:
            if stopping() or time.monotonic() > deadline:
                raise ClusterLostError(refusal.text) from None
        time.sleep(_PAUSE_SECONDS)
