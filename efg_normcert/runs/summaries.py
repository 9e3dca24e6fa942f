"""Read the small JSON files that a run leaves at its end."""

import os
from pathlib import Path
from typing import Any

from efg_normcert.diagnosis.report import FORMAT_VERSION as DIAGNOSIS_VERSION
from efg_normcert.methods.aims import AIMS
from efg_normcert.runs import names
from efg_normcert.solver.result import FORMAT_VERSION as RESULT_VERSION
from efg_normcert.support.errors import InputError, quoted
from efg_normcert.support.files import read_json, require_readable_version
from efg_normcert.support.fractions import shortened
from efg_normcert.support.validation import are_numbers

STRATEGY_VERSION = 1


def read_result(folder: Path) -> dict[str, Any] | None:
    """Read `result.json`, or return None while the run has no result."""
    result = _read(folder / names.RESULT, RESULT_VERSION, {"iterations": int, "values": list})
    if result:
        named = ("nash_conv_passes", "cce_gap", "qre", *(aim.field for aim in AIMS))
        lists = [result.get(name) or [] for name in ("values", "gains", "finer_targets")]
        if not all(isinstance(own, list) and are_numbers(own) for own in lists):
            raise _damaged(folder / names.RESULT)
        if not are_numbers([*map(result.get, named), target_of(result)]):
            raise _damaged(folder / names.RESULT)
    return result


def target_of(result: dict[str, Any]) -> Any:
    """Return the target that a finished run was held to, which may be finer than its first."""
    settings = result.get("settings")
    return settings.get("target") if isinstance(settings, dict) else None


def read_strategy(folder: Path) -> dict[str, Any] | None:
    return _read(folder / names.STRATEGY, STRATEGY_VERSION, {"infosets": int, "rows": list})


def read_diagnosis(folder: Path) -> dict[str, Any] | None:
    kinds: dict[str, type] = {"reason": str, "slow_infosets": list, "predicted_line": list}
    return _read(folder / names.DIAGNOSIS, DIAGNOSIS_VERSION, kinds)


def _read(path: Path, newest: int, kinds: dict[str, type]) -> dict[str, Any] | None:
    if not os.path.exists(path):
        return None
    content = read_json(path)
    if not isinstance(content, dict):
        raise _damaged(path)
    require_readable_version(path, content.get("format_version"), newest)
    if not all(isinstance(content.get(key), kind) for key, kind in kinds.items()):
        raise _damaged(path)
    return content


def _damaged(path: Path) -> InputError:
    remedy = "remove it" if path.name == names.DIAGNOSIS else "write it again with solve --resume"
    return InputError(f"{quoted(path)} is damaged; {remedy}")


def exact_values_of(result: dict[str, Any]) -> list[str] | None:
    """Return a result's values in fractions as a page shows them, if it has those."""
    found = result.get("exact_values")
    return [shortened(str(own)) for own in found] if isinstance(found, list) else None
