"""The plan of a run: its settings and its game, resolved once."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from efg_normcert.games.game import Game
from efg_normcert.methods import choice, rules
from efg_normcert.methods.aims import Aim, Values
from efg_normcert.methods.protocol import Method
from efg_normcert.methods.requirements import LP, TERMS, Requirement
from efg_normcert.minimizers.presets import TRACKED_BY_ENERGY, Candidate
from efg_normcert.minimizers.rule import facts_asked_by
from efg_normcert.operations import Needs, operations_on
from efg_normcert.rational.evaluating import require_two_players
from efg_normcert.solver.settings import SHARE, Settings
from efg_normcert.support.errors import InputError
from efg_normcert.support.validation import flag

_BEFORE_FRACTIONS = 1e-12  # of the payoff range: the default target that tells ties from leads


@dataclass(frozen=True)
class Plan:
    """All that is decided before the first iteration. Making one refuses what cannot be run."""

    game: Game
    settings: Settings
    method: type[Method]
    parameters: Values  # the method's and the aim's, with their defaults
    aim: Aim
    target: float  # of the aim's measure
    candidates: tuple[Candidate, ...]  # the regret minimizers that may iterate
    engine: str
    precision: int  # the bits of each number that the engine stores
    needs: Needs | None  # None if loading has already accounted for them
    warnings: tuple[str, ...]  # of settings that do nothing

    @classmethod
    def of(cls, game: Game, settings: Settings, vectors: int = 0) -> "Plan":
        """Make the plan. `vectors` is the caller's own memory, as `Operations.needs` counts it."""
        aim, given, operations = settings.aim, settings.given, operations_on(game)
        method = choice.method_for(settings.algorithm, game, given)
        for asker, requirement, remedy in _requirements(game, settings, method):
            if not requirement.is_met(game):
                raise InputError(f"{asker} needs {requirement.lack.format(game=game)}; {remedy}")

        if settings.exact:
            _require_exact(game, settings)
        if choice.named_method(settings.algorithm):
            candidates = method.candidates(game, aim)
        else:
            candidates = (rules.candidate_of(settings.algorithm, given),)
        for facts in (facts_asked_by(each.dynamics.minimizer(2, 1)) for each in candidates):
            for fact in (fact for fact in facts if fact not in operations.facts):
                raise InputError(
                    f"{settings.algorithm_name} asks for {fact}, which {game.noun} does not have; "
                    "choose another --algorithm"
                )
        target = _target(game, settings)
        engine = settings.engine_name if operations.has_compiled_engine else "numpy"
        if engine != given.get("engine", engine):
            raise InputError(f"{game.noun} has no compiled engine; leave out --engine")
        asked = settings.precision if isinstance(settings.precision, int) else None
        precision = 64 if engine == "numpy" else operations.precision(candidates, target, asked)

        warnings = [
            f"{flag(parameter.name)} does nothing for the algorithm {settings.algorithm_name}; "
            "leave it out, or name another with --algorithm"
            for parameter in settings.idle
        ]
        if asked not in (None, precision):
            warnings.insert(
                0, "--precision does nothing but on a hold'em game's Numba engine; leave it out"
            )
        return cls(
            game=game,
            settings=settings,
            method=method,
            parameters={own.name: given.get(own.name, own.default) for own in settings.taken},
            aim=aim,
            target=target,
            candidates=candidates,
            engine=engine,
            precision=precision,
            needs=operations.needs(candidates, precision, vectors),
            warnings=tuple(warnings),
        )

    @property
    def follows_energy(self) -> bool:
        """Whether the monitor estimates the gap from the energy."""
        if choice.named_method(self.settings.algorithm):
            return False
        if not (dynamics := self.candidates[0].dynamics).is_own:
            return self.settings.algorithm in TRACKED_BY_ENERGY
        with suppress(Exception):  # its engine will say what is wrong with it
            return dynamics.has_energy
        return False

    @property
    def is_wary(self) -> bool:
        """Whether checks must first bear the energy out, since no theorem or measurement does."""
        return callable(self.settings.algorithm) or not self.game.is_two_player_constant_sum

    def recorded_settings(self) -> dict[str, Any]:
        """Return the settings as the run's files have them."""
        return self.settings.to_dict() | {"engine": self.engine}


def _requirements(
    game: Game, settings: Settings, method: type[Method]
) -> Iterable[tuple[str, Requirement, str]]:
    """Yield what the settings need of the game, each with who asks and the remedy."""
    for requirement in method.requires:
        yield f"--algorithm {settings.algorithm_name}", requirement, "choose auto"
    for parameter in settings.taken:
        for requirement in parameter.requires if parameter.name in settings.given else ():
            yield flag(parameter.name), requirement, "leave it out"
    yield from settings.aim.requirements()
    if settings.refine:
        yield "--refine", LP if game.is_two_player_constant_sum else TERMS, "leave it out"


def _require_exact(game: Game, settings: Settings) -> None:
    require_two_players(game)
    if settings.refine or not settings.aim.is_gap:
        other = "--refine" if settings.refine else f"a {settings.aim.noun}"
        raise InputError(
            f"--exact finds any Nash equilibrium, and not {other}; ask for one of the two"
        )


def _target(game: Game, settings: Settings) -> float:
    if isinstance(settings.target, str) and (share := SHARE.fullmatch(settings.target)):
        if not settings.aim.is_gap:
            raise InputError(f"--target is the {settings.aim.measure} here; give it as a number")
        return (game.target_from_share if share[2] else game.target_from_mbb)(float(share[1]))
    if settings.exact and settings.target is None and choice.named_method(settings.algorithm):
        return _BEFORE_FRACTIONS * game.scale.range
    return settings.aim.default_target(game) if settings.target is None else float(settings.target)
