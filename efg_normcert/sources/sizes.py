"""Judge from a file's header or length, before reading it, whether its game will fit."""

import re
from pathlib import Path

from efg_normcert.sources.matrix import check_matrix_size, npy_array
from efg_normcert.sources.options import MAX_TEXT_BYTES, WORKBOOKS, LoadOptions, check_memory
from efg_normcert.support.errors import within
from efg_normcert.support.files import reading, require_length

# Peak use from reading to the end of a solve; see docs/reference/limits.md.
_PER_CHARACTER, _PER_CELL, _PER_CHARACTER_OF_A_TREE = 5, 70, 12
_SAMPLE_BYTES = 1 << 16
_WORD = re.compile(rb"[^\s,;|]+")


def check_file_size(path: Path, options: LoadOptions) -> None:
    suffix = path.suffix.lower()
    if suffix == ".npy":
        shape = npy_array(path).shape
        with within(path):
            check_matrix_size(shape, options)
    elif suffix in WORKBOOKS:
        from efg_normcert.sources.tables.workbook import check_workbook_size

        with within(path):
            check_workbook_size(path, options)
    else:
        length = require_length(path, MAX_TEXT_BYTES)
        if suffix == ".efg":
            needed = _PER_CHARACTER_OF_A_TREE * float(length)
        elif suffix == ".nfg":  # its header gives the shape, which is checked before the payoffs
            needed = _PER_CHARACTER * float(length)
        else:
            needed = length * (_PER_CHARACTER + _PER_CELL * _words_per_byte(path, length))
        with within(path):
            check_memory(needed, options.memory_budget())


def _words_per_byte(path: Path, length: int) -> float:
    if not length:  # also a pipe, which can be read only once
        return 0.0
    with reading(path), path.open("rb") as file:
        file.seek(max(0, length - _SAMPLE_BYTES) // 2)
        sample = file.read(_SAMPLE_BYTES)
    return len(_WORD.findall(sample)) / max(1, len(sample))
