"""The jobs of a sweep."""

import hashlib
import itertools
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from efg_normcert.loading import file_of, kind_of
from efg_normcert.methods.choice import swept_parameters, takers_of
from efg_normcert.methods.rules import NAME_A_RULE
from efg_normcert.minimizers.rule_file import OwnRule
from efg_normcert.runs.folder import slug
from efg_normcert.solver.settings import Settings
from efg_normcert.sources.options import PUBLIC_TREE, LoadOptions
from efg_normcert.sources.sizes import check_file_size
from efg_normcert.support.errors import InputError
from efg_normcert.support.files import reading
from efg_normcert.support.validation import flag

_READING = ("encoding", "delimiter", "decimal", "labels", "skip_rows")
# These count only where they are given, so that a sweep from before them finds its folders.
_LATER = ("recall", "keys", "sheet", "summaries", "payoffs")
_LATER_SETTINGS = ("refine", "precision", "qre", "qre_form", "seed")


@dataclass(frozen=True)
class Job:
    """All that a worker needs, since it may share no disk with the caller."""

    game: str
    file: tuple[str, bytes] | None  # a game file's absolute path and content
    settings: Settings
    options: LoadOptions
    error: str | None = None  # why the job cannot start

    @property
    def varied(self) -> str:
        """The algorithm's settings, where they were given."""
        given, rule = self.settings.given, self.settings.algorithm
        ours = [f"{own.name}={given[own.name]}" for own in swept_parameters() if own.name in given]
        return " ".join([*(rule.spelled if isinstance(rule, OwnRule) else ()), *ours])

    @property
    def name(self) -> str:
        """The run folder. It changes with whatever would change the result."""
        settings = self.settings.to_dict() | {"threads": None}
        for name in _LATER_SETTINGS:
            if settings[name] is None or settings[name] is False:
                del settings[name]
        facts = [self.game, settings, [getattr(self.options, name) for name in _READING]]
        facts += [[name, value] for name in _LATER if (value := getattr(self.options, name))]
        facts += [] if self.options.isomorphism else ["no isomorphism"]
        facts += [PUBLIC_TREE] if self.options.walker == PUBLIC_TREE else []
        if isinstance(rule := self.settings.algorithm, OwnRule):
            facts += [rule.digest, rule.spelled]
        digest = hashlib.sha256(json.dumps(facts).encode() + (self.file[1] if self.file else b""))
        path = file_of(self.game)
        parts = [path.name if path else self.game, self.settings.algorithm_name, self.varied]
        return "-".join([*(slug(part)[:40] for part in parts if part), digest.hexdigest()[:8]])


def jobs_of(games: list[str], given: dict[str, Any], options: LoadOptions) -> list[Job]:
    """List a sweep's jobs.

    `given` has lists for the algorithm, its settings and each `param`. Each applies where it is
    taken.
    """
    if given.get("start") is not None:
        raise InputError("a sweep takes no --start; leave it out, or solve each run by itself")
    given = dict(given)
    algorithms = _algorithms(given.pop("algorithm", [None]), given.pop("param", {}))
    grids = {game: _grid(algorithms, given, kind_of(game, options).defaults) for game in games}
    taken = {own for grid in grids.values() for settings in grid for own in settings.taken}
    for parameter in swept_parameters():
        if parameter.name in given and parameter not in taken:
            raise InputError(
                f"{flag(parameter.name)} applies to none of these algorithms; leave it out, or add "
                f"one of {', '.join(takers_of(parameter))}"
            )

    options = replace(options, scheduler=None, workers=1)
    jobs = []
    for game, grid in grids.items():
        file, error = _content(game, options)
        jobs += [Job(game, file, settings, options, error) for settings in grid]
    return jobs


def _algorithms(named: list[Any], param: Mapping[str, list[Any]]) -> list[Any]:
    """List the algorithms, and each user's rule once for all values of the parameters it has."""
    rules = [OwnRule.of(each) for each in named]
    own = [rule for rule in rules if rule]
    if param and not own:
        raise InputError(f"--param is for a rule of your own; {NAME_A_RULE}")
    for name in param:
        if not any(name in rule.takes for rule in own):
            own[0].given({name: None})  # which refuses it
    found = []
    for algorithm, rule in zip(named, rules, strict=True):
        if rule is None:
            found.append(algorithm)
            continue
        axes = [[(name, value) for value in param[name]] for name in param if name in rule.takes]
        found += [rule.given(dict(values)) for values in itertools.product(*axes)]
    return found


def _grid(
    algorithms: list[Any], given: dict[str, Any], defaults: Mapping[str, Any]
) -> list[Settings]:
    fixed = {"threads": 1} | {k: v for k, v in given.items() if not isinstance(v, list)}
    grid = []
    for algorithm in algorithms:
        base = Settings.of(fixed | {"algorithm": algorithm}, defaults)
        axes = [
            [(own.name, value) for value in given[own.name]]
            for own in swept_parameters()
            if own.name in given and own in base.taken
        ]
        grid += [base.changed(**dict(values)) for values in itertools.product(*axes)]
    return [settings for at, settings in enumerate(grid) if settings not in grid[:at]]


def _content(game: str, options: LoadOptions) -> tuple[tuple[str, bytes] | None, str | None]:
    path = file_of(game)
    try:
        if path:
            check_file_size(path, options)
        with reading(path or Path()):
            return (str(path.absolute()), path.read_bytes()) if path else None, None
    except InputError as error:
        return None, error.text
