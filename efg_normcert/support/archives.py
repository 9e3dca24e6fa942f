"""`.npz` archives of arrays with a JSON description. Nothing in them is pickled."""

import json
import math
import os
import struct
import threading
import weakref
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from efg_normcert.support.arrays import chunks, chunks_of
from efg_normcert.support.files import replacing

Arrays = dict[str, Any]
LARGE_BYTES = 1 << 24  # a vector from this size on may stay in its file


class DamagedArchiveError(Exception):
    """The archive is cut short, fails a checksum or is no archive of ours."""


class Streamed(NamedTuple):
    """A vector that is made chunk by chunk, while it is written."""

    dtype: Any
    length: int
    chunks: Iterable[Any]


class _OpenFile:
    """A file that stays open while an array points into it, also if its name is replaced."""

    def __init__(self, path: Path) -> None:
        self.file, self._lock = path.open("rb"), threading.Lock()
        weakref.finalize(self, self.file.close)

    def read(self, start: int, size: int) -> bytes:
        if hasattr(os, "pread"):  # which also a forked process can share
            data = os.pread(self.file.fileno(), size, start)
        else:
            with self._lock:
                self.file.seek(start)
                data = self.file.read(size)
        if len(data) < size:
            raise DamagedArchiveError("the file is cut short")
        return data


@dataclass(frozen=True)
class StoredVector:
    """A vector that stays in its archive. A slice of it is read when it is asked for."""

    source: _OpenFile
    start: int  # in the file
    dtype: Any
    length: int
    member: tuple[int, int, int]  # the start, size and checksum of the archive's entry

    def __len__(self) -> int:
        return self.length

    @property
    def shape(self) -> tuple[int]:
        return (self.length,)

    def __getitem__(self, part: slice) -> Any:
        first, stop, _ = part.indices(self.length)
        size = self.dtype.itemsize
        data = self.source.read(self.start + first * size, max(stop - first, 0) * size)
        return np.frombuffer(data, self.dtype)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        whole = np.empty(self.length, dtype or self.dtype)
        for part in chunks(self.length):
            whole[part] = self[part]
        return whole

    def __reduce__(self) -> tuple[Any, ...]:
        return np.asarray, (np.asarray(self),)

    def without_first(self) -> "StoredVector":
        return replace(self, start=self.start + self.dtype.itemsize, length=self.length - 1)

    def verify(self) -> None:
        """Read it once, and raise `DamagedArchiveError` unless the checksum matches."""
        (start, size, known), found = self.member, 0
        for part in chunks(size):
            found = zlib.crc32(self.source.read(start + part.start, part.stop - part.start), found)
        if found != known:
            raise DamagedArchiveError("a checksum does not match")


def write_archive(path: Path, description: dict[str, Any], arrays: Arrays) -> None:
    with replacing(path, binary=True) as file:
        save_arrays(file, description, arrays)


def save_arrays(
    file: IO[Any], description: dict[str, Any], arrays: Arrays, compress: bool = False
) -> None:
    """Write what `np.savez` does, with no copy of a large vector."""
    encoded = np.frombuffer(json.dumps(description, allow_nan=False).encode(), np.uint8)
    version = np.array(description["format_version"])
    method = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
    with zipfile.ZipFile(file, "w", method, compresslevel=1) as archive:
        for name, array in ({"format_version": version, "description": encoded} | arrays).items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                _write(member, array)


def _write(member: IO[bytes], array: Any) -> None:
    if not isinstance(array, Streamed):
        whole = array if hasattr(array, "shape") else np.asarray(array)
        if len(whole.shape) != 1:
            np.lib.format.write_array(member, np.asarray(whole), allow_pickle=False)
            return
        array = Streamed(whole.dtype, len(whole), (whole[part] for part in chunks_of(whole)))
    header = {"descr": np.dtype(array.dtype).str, "fortran_order": False, "shape": (array.length,)}
    np.lib.format.write_array_header_1_0(member, header)
    for chunk in array.chunks:
        member.write(np.ascontiguousarray(chunk, array.dtype).view(np.uint8).data)


def read_archive(path: Path, lazily: bool = False) -> tuple[dict[str, Any], Arrays]:
    """Read an archive. `lazily`, each large vector is a `StoredVector`, not yet verified."""
    source = _OpenFile(path)
    try:
        arrays = dict(_members(source, lazily))
        description = json.loads(np.asarray(arrays.pop("description")).tobytes())
        description["format_version"] = arrays.pop("format_version").item()
    except MemoryError:
        raise
    except Exception as error:  # zipfile and NumPy raise a dozen kinds on damaged input
        raise DamagedArchiveError(str(error)) from error
    return description, arrays


def verify(arrays: Iterable[Any]) -> None:
    """Check those of these arrays that are still in their files against their checksums."""
    for array in arrays:
        if isinstance(array, StoredVector):
            array.verify()


def _members(source: _OpenFile, lazily: bool) -> Iterator[tuple[str, Any]]:
    with zipfile.ZipFile(source.file) as archive:
        for entry in archive.infolist():
            with archive.open(entry) as member:
                yield entry.filename.removesuffix(".npy"), _array(source, entry, member, lazily)


def _array(source: _OpenFile, entry: zipfile.ZipInfo, member: IO[bytes], lazily: bool) -> Any:
    formats = np.lib.format
    is_first = formats.read_magic(member) == (1, 0)
    header = formats.read_array_header_1_0 if is_first else formats.read_array_header_2_0
    (shape, _, dtype), skipped = header(member), member.tell()
    # Else NumPy would allocate whatever the header says, or stop before the checksum.
    if skipped + math.prod(shape) * dtype.itemsize != entry.file_size or dtype.hasobject:
        raise ValueError("an array does not fit its header")
    is_plain = len(shape) == 1 and entry.compress_type == zipfile.ZIP_STORED
    if not (lazily and is_plain and entry.file_size >= LARGE_BYTES):
        member.seek(0)
        return formats.read_array(member, allow_pickle=False)
    # The entry's own header has 30 bytes, which end with the lengths of the two fields after it.
    start = (
        entry.header_offset
        + 30
        + sum(struct.unpack("<2H", source.read(entry.header_offset + 26, 4)))
    )
    return StoredVector(
        source, start + skipped, dtype, shape[0], (start, entry.file_size, entry.CRC)
    )


def prefixed(prefix: str, arrays: Arrays) -> Arrays:
    return {f"{prefix}.{name}": array for name, array in arrays.items()}


def section(prefix: str, arrays: Arrays) -> Arrays:
    """Undo `prefixed`."""
    start = f"{prefix}."
    return {name[len(start) :]: array for name, array in arrays.items() if name.startswith(start)}
