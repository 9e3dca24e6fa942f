"""Build the walker against the installed OpenSpiel, and keep it where only this user can write."""

import hashlib
import json
import os
import re
import shlex
import shutil
import stat
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pyspiel

from efg_normcert.sources.openspiel import cache
from efg_normcert.support.children import child_process, in_child
from efg_normcert.support.errors import InputError, printable, quoted
from efg_normcert.support.files import PARTIAL_SUFFIX, write_json
from efg_normcert.support.interrupts import StoppedError
from efg_normcert.support.progress import progress_bar

SOURCE, _BINDING = (Path(__file__).with_name(name) for name in ("walker.cc", "binding.py"))
# The walker links against `pyspiel`. On macOS that is a bundle, which a linker does not take.
CAN_LINK = sys.platform == "linux"
_COMPILERS = ("c++", "g++", "clang++")
# No fast-math and no fused multiplication, so that chance probabilities round as in Python.
_FLAGS = ("-O2", "-std=c++20", "-shared", "-fPIC", "-DNDEBUG", "-ffp-contract=off")
_HEADERS = (".", "open_spiel/abseil-cpp", "open_spiel/json/include")
_BUILD_SECONDS, _CHECK_SECONDS = 300, 120
_RETRY = "mend that, or set CXX to another compiler, and try again with --walker native"


class UnavailableError(InputError):
    """Why there is no native walker, and what would give one."""


@dataclass(frozen=True)
class _Recipe:
    command: list[str]  # but for the name of its output
    stem: Path

    @classmethod
    def for_this_machine(cls) -> "_Recipe":
        if not CAN_LINK:
            raise UnavailableError("it is built on Linux only")
        spiel, compiler = Path(pyspiel.__file__).resolve(), _compiler()
        if not (spiel.parent / "open_spiel" / "spiel.h").is_file():
            raise UnavailableError(
                "this OpenSpiel came without its C++ headers; upgrade open_spiel"
            )
        headers = [f"-I{spiel.parent / folder}" for folder in _HEADERS]
        command = [*compiler, *_FLAGS, *headers]
        # The library is linked to this very file of OpenSpiel's, by its path.
        files = [(s.st_size, s.st_mtime_ns) for s in (os.stat(compiler[0]), spiel.stat())]
        facts = json.dumps([pyspiel.__version__, os.uname().machine, command, files])
        key = hashlib.sha256(
            facts.encode() + SOURCE.read_bytes() + _BINDING.read_bytes()
        ).hexdigest()[:32]
        return cls([*command, str(SOURCE), str(spiel)], cache.walkers_folder().resolve() / key)

    @property
    def library(self) -> Path:
        return self.stem.with_suffix(".so")

    def verdict(self) -> dict[str, str]:
        """The `digest` of a library that passed its check, a `failure`, or nothing yet."""
        with suppress(OSError, ValueError, TypeError):
            verdict = dict(json.loads(self.stem.with_suffix(".json").read_bytes()))
            if "failure" in verdict or verdict.get("digest") == _digest(self.library):
                return verdict
        return {}


def checked_library(build: bool, retry: bool, progress: bool = False) -> str | None:
    """The path of a library that has passed its check; None if there is none and none may be built.

    A failure is remembered, and only tried again with `retry`.
    """
    recipe = _Recipe.for_this_machine()
    folder = recipe.stem.parent
    if not (build or os.path.lexists(folder)):
        return None
    try:
        folder.mkdir(0o700, parents=True, exist_ok=True)
        _require_private(folder)
        verdict = recipe.verdict()
        if build and (not verdict or (retry and "failure" in verdict)):
            with progress_bar(
                progress, bar_format="building the native walker, once (ten seconds)"
            ):
                verdict = _built_once(recipe, verdict)
    except OSError as error:
        raise UnavailableError(
            f"cannot write to {quoted(folder)}: {error.strerror}; set EFG_NORMCERT_CACHE to a "
            "folder of your own"
        ) from error
    if "failure" in verdict:
        raise UnavailableError(f"{printable(str(verdict['failure']))}; {_RETRY}")
    return str(recipe.library) if verdict else None


def _compiler() -> list[str]:
    chosen: list[str] = []
    with suppress(ValueError):
        chosen = shlex.split(os.environ.get("CXX", ""))
    for name, *more in [chosen] if chosen else [[name] for name in _COMPILERS]:
        if found := shutil.which(name):
            return [os.path.abspath(found), *more]
    missing = f"CXX names {quoted(chosen[0])}, which is no program" if chosen else None
    raise UnavailableError(
        f"{missing or 'there is no C++ compiler on the path'}; install g++, or set CXX"
    )


def _require_private(folder: Path) -> None:
    """What is loaded from there runs as this user, so nobody else may fill or swap the folder."""
    own = folder.stat()
    exposed = folder if own.st_uid != os.geteuid() or own.st_mode & 0o022 else None
    if folder.parent.stat().st_uid not in (0, os.geteuid()):
        exposed = folder.parent
    for parent in folder.parents:
        mode = parent.stat().st_mode
        if mode & stat.S_IWOTH and not mode & stat.S_ISVTX:
            exposed = exposed or parent
    if exposed:
        raise UnavailableError(
            f"others can write to {quoted(exposed)}, where it would be kept; make that private, "
            "or set EFG_NORMCERT_CACHE to a folder of your own"
        )


def _built_once(recipe: _Recipe, seen: dict[str, str]) -> dict[str, str]:
    """Build and check the library.

    Of several runs that need it at once, one builds and the others wait.
    """
    from filelock import FileLock

    with FileLock(recipe.stem.with_suffix(".lock")):
        if (verdict := recipe.verdict()) not in ({}, seen):
            return verdict
        trial = recipe.stem.with_suffix(f".{os.urandom(4).hex()}{PARTIAL_SUFFIX}")
        try:
            failure = _build_failure(recipe.command, trial) or _check_failure(trial)
            verdict = {"failure": failure} if failure else {"digest": _digest(trial)}
            if not failure:
                trial.chmod(0o700)
                trial.replace(recipe.library)
            with suppress(InputError):  # a full disk only costs another build
                write_json(recipe.stem.with_suffix(".json"), verdict)
        finally:
            trial.unlink(missing_ok=True)
    return verdict


def _build_failure(command: list[str], output: Path) -> str | None:
    name = quoted(Path(command[0]).name)
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        try:
            with child_process(
                [*command, "-o", str(output)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                env=os.environ | {"TMPDIR": scratch},  # a killed compiler leaves its files there
            ) as process:
                report = process.communicate(timeout=_BUILD_SECONDS)[0].decode(errors="replace")
        except OSError as error:
            return f"{name} does not start: {error.strerror}"
        except subprocess.TimeoutExpired:
            return f"{name} took over {_BUILD_SECONDS} s to build it"
    if not process.returncode and output.is_file():
        return None
    cause = re.search(r"error:? (.*)", report) or re.search(r"(\S.*)", report)
    return f"{name} failed to build it ({cause[1][:200] if cause else 'without a word'})"


def _check_failure(library: Path) -> str | None:
    deadline = time.monotonic() + _CHECK_SECONDS
    try:
        fault = in_child(partial(_check, str(library)), lambda: time.monotonic() > deadline)
    except StoppedError:
        fault = "it hangs"
    except Exception:
        fault = "it crashes, or does not load"
    return f"it was built, but failed its check: {fault}" if fault else None


def _check(library: str) -> str | None:
    from efg_normcert.sources.openspiel.native.check import disagreement

    return disagreement(library)


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
