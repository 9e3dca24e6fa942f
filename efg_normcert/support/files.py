"""Reading users' files, and writing ours so that a failure leaves the old version whole."""

import codecs
import json
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from efg_normcert.support.errors import InputError, quoted, warn

PathLike = str | os.PathLike[str]
PARTIAL_SUFFIX = ".partial"
_FENCED = re.compile(r"\s*+```\w*+(\n.*)```", re.S)  # as copied from Markdown
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write `path`, such as a full disk, into an `InputError`."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot write {quoted(path)}: {error.strerror or error}; what was saved before is "
            "intact, so free some space or choose another place, and run again"
        ) from error


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn a failure to read `path` into an `InputError`."""
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"cannot read {quoted(path)}: {cause}; check the path") from error


@contextmanager
def replacing(path: Path, binary: bool = False) -> Iterator[IO[Any]]:
    """Open a file that takes the place of `path` only once it is complete and on disk."""
    partial = path.with_name(f".{path.name}.{os.urandom(4).hex()}{PARTIAL_SUFFIX}")
    text: dict[str, Any] = {"encoding": "utf-8", "errors": "backslashreplace", "newline": ""}
    try:
        with writing(path):
            with open(partial, "wb") if binary else open(partial, "w", **text) as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            os.replace(partial, path)
    finally:
        with suppress(OSError):
            partial.unlink()


def write_json(path: Path, content: Any) -> None:
    with replacing(path) as file:
        json.dump(content, file, indent=2, allow_nan=False)
        file.write("\n")


def require_length(path: Path, max_bytes: int) -> int:
    """The length of a text file that is within the limit."""
    with reading(path):
        length = path.stat().st_size
    if length > max_bytes:
        raise InputError(
            f"{quoted(path)} is larger than the limit of {max_bytes >> 20} MiB for text "
            "files; save a matrix as .npy, or write a larger game for OpenSpiel"
        )
    return length


def read_text(path: Path, encoding: str | None = None, max_bytes: int | None = None) -> str:
    """A text file as people save it, with every kind of line end turned into a newline."""
    if max_bytes is not None:
        require_length(path, max_bytes)
    with reading(path):
        data = path.read_bytes()
    text = _decode(data, encoding or _marked_encoding(data), path)
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    fenced = _FENCED.fullmatch(text.rstrip())
    return fenced[1] if fenced else text


def read_json(path: Path) -> Any:
    return parse_json(path, read_text(path))


def parse_json(path: Path, text: str, decimals: Callable[[str], Any] | None = None) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats, parse_float=decimals)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{quoted(path)} is not valid JSON: {error}; correct the file") from None


def require_readable_version(path: Path, version: object, newest: int) -> None:
    whole = re.fullmatch(r"([1-9][0-9]{0,8})(\.0)?", str(version))
    if not whole:
        raise InputError(
            f"{quoted(path)} has no valid format_version; give a file that a solve wrote"
        )
    if int(whole[1]) > newest:
        raise InputError(
            f"{quoted(path)} has format version {version}, newer than this release's {newest}; "
            "upgrade efg-normcert"
        )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for key, value in pairs:
        if key in content:
            raise ValueError(f"the key {quoted(key)} is given twice")
        content[key] = value
    return content


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Mostly-ASCII text in UTF-16 has a zero in every other byte.
    head = data[:1024]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    return None


def _decode(data: bytes, encoding: str | None, path: Path) -> str:
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(
            f"unknown encoding {quoted(encoding)}; give --encoding a name such as cp1251"
        ) from None
    except UnicodeError:
        if encoding:
            raise InputError(
                f"{quoted(path)} is not valid {encoding} text; name its encoding with --encoding"
            ) from None
    # Code pages agree on digits and separators, so a wrong guess can only garble labels.
    warn(
        f"{quoted(path)} is not UTF-8 and was read as Windows-1252; "
        "if its labels look wrong, name the code page with --encoding"
    )
    stray = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
    return data.decode("utf-8", "surrogateescape").translate(stray)
