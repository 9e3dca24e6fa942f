"""One diagnosis from start to end: the game, the run, and its folder."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from efg_normcert.diagnosis.report import Diagnosis
from efg_normcert.diagnosis.study import Study
from efg_normcert.keywords import LimitKeywords, spelled_out
from efg_normcert.methods.costs import iteration_work
from efg_normcert.runs import names
from efg_normcert.runs.folder import claimed_for_new_run, require_no_run
from efg_normcert.session import Session, showing
from efg_normcert.solver.settings import Settings
from efg_normcert.sources.options import NAMES as OPTION_NAMES
from efg_normcert.sources.options import LoadOptions
from efg_normcert.support.errors import InputError
from efg_normcert.support.files import PathLike, write_json
from efg_normcert.support.interrupts import orderly_stop
from efg_normcert.support.validation import require_known

SETTINGS = ("target", "max_iterations", "max_seconds", "engine", "threads")
# By default the run ends after a million iterations, or after this much work but not too few.
_MOST, _WORK, _FEWEST = 1_000_000, 1e10, 1000
_NUMPY_SLOWNESS = 10
_SPOT_TABLES = 60  # the analysis runs in NumPy, in float64


@spelled_out
def diagnose(
    game: Any,
    *,
    out: PathLike | None = None,
    options: LoadOptions | None = None,
    progress: bool = False,
    **keywords: Unpack[LimitKeywords],
) -> Diagnosis:
    """Run IREG-PRM+ on a two-player constant-sum game, and explain and predict its convergence.

    The keywords are `target`, `max_iterations`, `max_seconds`, `engine`, `threads`, and the fields
    of `LoadOptions`. `out` is a run folder to write, whose dashboard shows the prediction.
    """
    require_known("setting", keywords, (*SETTINGS, *OPTION_NAMES))
    loading = dict[str, Any](keywords)
    given = {name: loading.pop(name, None) for name in SETTINGS}
    options = (options or LoadOptions()).updated(loading)
    if folder := None if out is None else Path(out):
        require_no_run(folder)

    def fitted(loaded: Any, settings: Settings) -> Settings:
        if not loaded.is_two_player_constant_sum:
            raise InputError(
                f"a diagnosis needs a two-player constant-sum game, and this is a {loaded.kind} "
                "game; give one, or use solve"
            )
        slowness = _NUMPY_SLOWNESS if settings.engine_name == "numpy" else 1
        affordable = int(max(_FEWEST, min(_MOST, _WORK / iteration_work(loaded)) / slowness))
        return replace(settings, max_iterations=given["max_iterations"] or affordable)

    session = Session.start(
        game, Settings.of(given), None, options, progress, None, fitted, _SPOT_TABLES, folder
    )
    if folder is None:
        return _studied(session, None)
    with claimed_for_new_run(folder):
        return _studied(session, folder)


def _studied(session: Session, folder: Path | None) -> Diagnosis:
    driver = session.driver
    with orderly_stop() as signals:
        with showing(driver, session.progress) as show:
            study = Study(driver, signals.__len__, show)
            found = replace(study.diagnosis(), folder=folder)
        if folder is not None:
            write_json(folder / names.DIAGNOSIS, found.to_dict())
            session.close(
                folder, "interrupted" if signals else "time_limit" if study.is_late() else None
            )
    return found
