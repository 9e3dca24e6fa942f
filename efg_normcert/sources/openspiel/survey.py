"""Decide from samples of a game how to read it, how large it is, and who may walk it."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pyspiel

from efg_normcert.games.reading import HISTORY, STRINGS, TENSORS, Reading
from efg_normcert.sources.openspiel.failures import quiet_openspiel
from efg_normcert.sources.openspiel.playouts import Playouts, some_decisions
from efg_normcert.sources.openspiel.probes import Estimate, probe
from efg_normcert.sources.openspiel.tree import Tree
from efg_normcert.sources.openspiel.views import (
    OBSERVATION_TENSORS,
    OBSERVATIONS,
    VIEWS,
    own_state,
)
from efg_normcert.sources.options import LoadOptions
from efg_normcert.sources.trees.chunks import InfosetError
from efg_normcert.sources.trees.fallbacks import next_reading
from efg_normcert.support.errors import InputError, quoted

# Steps of play: where a user's code or a declaration is on trial, and where neither is.
STEPS, _FEW_STEPS = 4000, 400
_STEPS_TO_TRY_A_VIEW = 40
# Up to this many nodes behind branches of probability zero are walked, so that a policy has them.
_DEAD_NODES = 1_000_000


@dataclass(frozen=True)
class Survey:
    reading: Reading
    spare: Reading | None  # to take if the information sets of `reading` prove unsound
    estimate: Estimate
    saw_dead_branch: bool
    repeats: bool  # a new copy of the game gave the same answers in another order
    warning: str | None

    @property
    def perfect_information(self) -> bool:
        return HISTORY in (self.reading.view, self.spare and self.spare.view)


def survey(game: Any, options: LoadOptions, copy: Callable[[], Any] | None) -> Survey:
    """Choose a turn-based game's reading, and probe it. `copy` loads a built-in one again."""
    with quiet_openspiel("play the game"):
        live = Tree(game, Reading(pruned=True))
        declared = live.own_type.information == pyspiel.GameType.Information.PERFECT_INFORMATION
        view = _best_view(live, declared, options)
        steps = STEPS if declared or copy is None else _FEW_STEPS
        live = live.under(Reading(view or HISTORY, pruned=True))
        playouts = Playouts(live, watch_others=declared)
        playouts.run(steps)

        perfect = declared and not playouts.saw_private_information
        reading, spare = _readings(live, view, perfect, options)
        tree, estimate = _first_sound_probe(live, reading, spare, options)
        repeats = copy is not None and playouts.agree_with(Tree(copy(), live.reading), steps)
    warning = None
    if declared and not perfect and options.keys is None:
        warning = (
            f"the game declares perfect information, but its {view} hide from one player what "
            f"the other knows; it is solved by its {view}, and --keys history would hide nothing"
        )
    spare = None if spare and spare.recalled and not options.recall else spare
    return Survey(tree.reading, spare, estimate, tree.saw_dead_branch, repeats, warning)


def _first_sound_probe(
    tree: Tree, reading: Reading, spare: Reading | None, options: LoadOptions
) -> tuple[Tree, Estimate]:
    """Probe the readings in turn.

    Recall is tried also where it was not asked for, so as to suggest it only if it helps.
    """
    no_recall = InputError(
        f"{quoted(tree.game)} has no information-state strings, only observations; add --recall "
        "to solve the game in which each player remembers their own observations and actions"
    )
    max_dead = math.inf if options.keys == STRINGS else _DEAD_NODES
    while True:
        tree, unasked = tree.under(reading), reading.recalled and not options.recall
        try:
            with quiet_openspiel("play the game"):
                estimate = probe(tree, options, max_dead)
        except InputError as error:
            fault = InfosetError(f"{error.text} (it also needs --recall)") if unasked else error
            reading = next_reading(reading, fault, tree.saw_dead_branch, spare)
            no_recall = error if reading.recalled and not unasked else no_recall
        else:
            if unasked:
                raise no_recall
            return tree, estimate


def _best_view(tree: Tree, perfect: bool, options: LoadOptions) -> str | None:
    """Choose what a player sees. Strings count if they work, whatever the game declares."""
    kind = tree.own_type
    if options.keys == HISTORY:
        return HISTORY
    if options.keys == TENSORS:
        if not (kind.provides_information_state_tensor and _works(tree, TENSORS, True)):
            raise InputError(
                f"{quoted(tree.game)} has no information-state tensors; leave out --keys"
            )
        return TENSORS
    if kind.provides_information_state_string and not perfect:
        return STRINGS
    views = [STRINGS, TENSORS, OBSERVATIONS, OBSERVATION_TENSORS]
    declared = [
        kind.provides_information_state_string,
        kind.provides_information_state_tensor,
        kind.provides_observation_string,
        kind.provides_observation_tensor,
    ]
    for view, is_declared in zip(views, declared, strict=True):
        if (is_declared or view in (STRINGS, OBSERVATIONS)) and _works(tree, view, is_declared):
            return view
    return None


def _works(tree: Tree, view: str, declared: bool) -> bool:
    """A view that is not declared and is always empty is a placeholder."""
    texts = []
    for state, player in some_decisions(tree, _STEPS_TO_TRY_A_VIEW):
        text = None
        with suppress(Exception):
            text = VIEWS[view](own_state(state), player)
        if not isinstance(text, str):
            return False
        texts.append(text)
    return declared or any(texts)


def _readings(
    tree: Tree, view: str | None, perfect: bool, options: LoadOptions
) -> tuple[Reading, Reading | None]:
    """The reading to try first, and the one to take if its information sets are unsound."""
    by_history, name = Reading(HISTORY), quoted(tree.game)
    if view == HISTORY:
        return by_history, None
    if perfect and options.keys is None:
        if view != STRINGS or not tree.own_type.provides_information_state_string:
            return by_history, None
        # Under simultaneous moves one string stands for many histories by design, so a game's
        # own strings are taken at their word.
        if not tree.simultaneous:
            return Reading(), by_history
    if view is None or (options.keys == STRINGS and view != STRINGS):
        lacking = "information-state strings" + (" or observations" if view is None else "")
        raise InputError(
            f"{name} has no {lacking} that work, so what its players know is unknown; give it "
            "some, or add --keys history if all see everything"
        )
    recalled = Reading(view, recalled=True)
    return (Reading(view), recalled) if view in (STRINGS, TENSORS) else (recalled, None)
