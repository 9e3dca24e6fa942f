"""`.npz` archives of arrays with a JSON description. Nothing in them is pickled."""

import json
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np

from efg_normcert.support.files import replacing

Arrays = dict[str, Any]


class DamagedArchiveError(Exception):
    """The archive is cut short, fails a checksum or is no archive of ours."""


def write_archive(path: Path, description: dict[str, Any], arrays: Arrays) -> None:
    with replacing(path, binary=True) as file:
        save_arrays(file, description, arrays)


def save_arrays(file: IO[Any], description: dict[str, Any], arrays: Arrays) -> None:
    encoded = np.frombuffer(json.dumps(description, allow_nan=False).encode(), np.uint8)
    version = np.array(description["format_version"])
    np.savez(file, format_version=version, description=encoded, **arrays)


def read_archive(path: Path) -> tuple[dict[str, Any], Arrays]:
    with path.open("rb") as file:
        try:
            # NumPy stops reading where an array's header says, which can skip the checksum.
            if zipfile.ZipFile(file).testzip() is not None:
                raise ValueError("a checksum does not match")
            file.seek(0)
            arrays = dict(np.load(file, allow_pickle=False))
            description = json.loads(arrays.pop("description").tobytes())
            description["format_version"] = arrays.pop("format_version").item()
        except Exception as error:  # zipfile and NumPy raise a dozen kinds on damaged input
            raise DamagedArchiveError(str(error)) from error
    return description, arrays


def prefixed(prefix: str, arrays: Arrays) -> Arrays:
    return {f"{prefix}.{name}": array for name, array in arrays.items()}


def section(prefix: str, arrays: Arrays) -> Arrays:
    """Undo `prefixed`."""
    start = f"{prefix}."
    return {name[len(start) :]: array for name, array in arrays.items() if name.startswith(start)}
