"""Exact figures of a spot's strategies in 16 or 32 bits, computed in float64 by the kernels."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from efg_normcert.holdem.engine.windows import Window, boards_below, window_of
from efg_normcert.holdem.engine.workspace import Workspace
from efg_normcert.holdem.game import HoldemGame
from efg_normcert.holdem.kernels.evaluating import Evaluating, evaluate
from efg_normcert.holdem.kernels.tables import COUNT, LINE
from efg_normcert.holdem.kernels.walk import Span, Walk, Watch
from efg_normcert.holdem.payoffs import HandPayoffs
from efg_normcert.holdem.profile import FIRST_STREET, SpotProfile, Weights
from efg_normcert.holdem.tree import Node
from efg_normcert.support.arrays import Floats, offsets
from efg_normcert.support.short_floats import SIGNED

_FIRST, _BOTH = 1, 3
_NOTHING = np.zeros(0, np.uint16)
_EXPECTING = Evaluating(False, (_NOTHING, _NOTHING))
_WINDOW = 1 << 22  # sequences, unless one part for each thread has more


class CompiledEvaluator:
    def __init__(
        self, game: HoldemGame, threads: int | None, held: HandPayoffs | None = None
    ) -> None:
        """`held` is the piece of the game that this process walks, if that is not all."""
        self._game, self.held = game, held or game.payoffs
        self.workspace = Workspace(self.held, np.float64, threads)

    def _walk(
        self, window: Window, players: int, job: Evaluating, watch: Watch, span: Span
    ) -> None:
        workspace = self.workspace
        run = Walk(window.played, window.shifts, players, job.responds, watch, span)
        workspace.pool.run(lambda one: evaluate(window.tables, run, job, workspace.scratch, one))

    def walk_span(
        self, profile: SpotProfile, players: int, responds: bool, watch: Watch, span: Span
    ) -> None:
        """Make some stages of a walk, with a profile of the held piece."""
        window = window_of(self.held, self.workspace.tables, profile, None)
        self._walk(window, players, _EXPECTING._replace(responds=responds), watch, span)

    def _pieces(self, in_one: bool) -> Iterator[tuple[list[range] | None, Span]]:
        """Cut a walk of the whole tree into windows, each with its span."""
        workspace, bounds = self.workspace, (self.workspace.tables.parts - 1).tolist()
        if in_one or not workspace.parts:
            yield None, workspace.whole
            return
        step = max(workspace.pool.threads, workspace.parts * _WINDOW // self._game.stored_sequences)
        for first in range(0, workspace.parts, step):
            stop = min(first + step, workspace.parts)
            boards = boards_below(self._game.payoffs, 1, bounds[first], bounds[stop])
            yield boards, Span(True, first, stop, True)

    def _run(
        self, profile: SpotProfile, players: int, job: Evaluating, watch: Watch | None = None
    ) -> list[float]:
        """Walk the whole tree, and return the players' values."""
        workspace, tables = self.workspace, self.workspace.tables
        in_one = all(own.is_in_memory for own in profile) or any(map(len, job.responses))
        for boards, span in self._pieces(in_one):
            window = window_of(self._game.payoffs, tables, profile, boards)
            self._walk(window, players, job, watch or workspace.no_watch, span)
            del window  # before the next one is read
        return self._root_values()

    def _root_values(self) -> list[float]:
        workspace, tables = self.workspace, self.workspace.tables
        starts = (tables.nodes[0, LINE] + values for values in tables.places.values)
        counts = tables.boards[0, COUNT : COUNT + 2]
        return [
            float(workspace.scratch[at : at + n].sum())
            for at, n in zip(starts, counts, strict=True)
        ]

    def warm_up(self) -> None:
        """Compile, or load the compiled code."""
        if getattr(evaluate, "signatures", None):
            return
        workspace = self.workspace
        run = Walk((_NOTHING, _NOTHING), (0, 0), _BOTH, False, workspace.no_watch, workspace.whole)
        workspace.pool.prepare(evaluate, workspace.tables, run, _EXPECTING, workspace.scratch)

    def best_values(self, profile: SpotProfile) -> list[float]:
        if (key := ("best values", self._game.payoffs.key)) not in profile.figures:
            profile.figures[key] = self._run(profile, _BOTH, _EXPECTING._replace(responds=True))
        return list(profile.figures[key])

    def values(self, profile: SpotProfile) -> list[float]:
        game = self._game
        if (key := ("values", game.payoffs.key)) in profile.figures:
            return list(profile.figures[key])
        if self._keeps_first_street:  # the same walk serves for that
            found = self._walk_for_first_street(profile)
        else:
            found = self._run(profile, _FIRST if game.constant_sum else _BOTH, _EXPECTING)
        profile.figures[key] = [found[0], -found[0]] if game.constant_sum else found
        return list(profile.figures[key])

    def best_responses(self, profile: SpotProfile) -> SpotProfile:
        first, second = (np.zeros(len(own.stored), np.uint16) for own in profile)
        self._run(profile, _BOTH, Evaluating(True, (first, second)))
        return SpotProfile((Weights(first, SIGNED), Weights(second, SIGNED)))

    @property
    def _keeps_first_street(self) -> bool:
        return self._game.is_large and len(self._game.cards.streets) > 1

    def _is_on_first_street(self, node: Node) -> bool:
        """Say whether a node is on the first street, or right after a single next card."""
        starts_second = node.street == 1 and not node.action
        return not node.street or (starts_second and self._game.cards.deals[0] == 1)

    @cached_property
    def _first_street(self) -> Watch:
        """Asks for the values at those nodes."""
        nodes, length = self._game.tree.nodes, self.workspace.tables.places.values[0]
        first = [node.decided().index for node in nodes if not node.street]
        roots = [n.decided().index for n in nodes if n.street and self._is_on_first_street(n)]
        boards, places = len(self._game.cards.streets[1].boards), np.full(len(nodes), -1)
        places[first] = length * np.arange(len(first))
        places[roots] = length * (len(first) - 1 + boards * np.arange(len(roots)))
        kept = np.zeros(length * (len(first) + boards * len(roots)))
        return Watch(self.workspace.no_watch.only, (0, 1 + boards), places, kept)

    def first_street_watch(self) -> Watch:
        return self._first_street._replace(kept=np.zeros(len(self._first_street.kept)))

    def after_next_card(self, watch: Watch) -> Floats:
        """Return `[roots, boards, slots]`: what that watch keeps of the second street."""
        first = sum(not node.street for node in self._game.tree.nodes)
        rows = watch.kept.reshape(-1, self.workspace.tables.places.values[0])[first:]
        return rows.reshape(-1, watch.boards[1] - 1, rows.shape[1])

    def _walk_for_first_street(self, profile: SpotProfile) -> list[float]:
        watch = self.first_street_watch()
        found = self._run(profile, _BOTH, _EXPECTING, watch)
        profile.figures[FIRST_STREET, self._game.payoffs.key] = watch.kept
        return found

    def _watched(self, profile: SpotProfile, nodes: Sequence[Node], boards: range) -> Watch:
        """Walk what some nodes' values on these boards of their street depend on, and keep them."""
        payoffs, workspace, street = self._game.payoffs, self.workspace, nodes[0].street
        if self._keeps_first_street and all(map(self._is_on_first_street, nodes)):
            known = profile.figures.get(key := (FIRST_STREET, payoffs.key))
            if known is None or known.shape != self._first_street.kept.shape:
                self._walk_for_first_street(profile)
            return self._first_street._replace(kept=profile.figures[key])
        firsts = offsets(np.array([len(each.boards) for each in payoffs.cards.streets])).tolist()
        below = boards_below(payoffs, street, boards.start, boards.stop)
        only = np.array([[own.start, own.stop] for own in below]) + np.c_[firsts[:-1]]
        places, length = np.full(len(payoffs.tree.nodes), -1), workspace.tables.places.values[0]
        places[[node.decided().index for node in nodes]] = (
            length * len(boards) * np.arange(len(nodes))
        )
        bounds = firsts[street] + boards.start, firsts[street] + boards.stop
        watch = Watch(only, bounds, places, np.zeros(len(nodes) * len(boards) * length))
        if street:
            window = window_of(payoffs, workspace.tables, profile, below, nodes)
            self._walk(window, _BOTH, _EXPECTING, watch, workspace.whole)
        else:
            self._run(profile, _BOTH, _EXPECTING, watch)
        return watch

    def first_values(
        self, profile: SpotProfile, nodes: Sequence[Node], responds: bool
    ) -> list[Floats]:
        """Compute each player's values `[nodes, slots]` at some nodes of the first street.

        If the player `responds`, these are the values of their best play from there on.
        """
        workspace, rows = self.workspace, self._game.cards.streets[0].rows
        places, length = np.full(len(self._game.tree.nodes), -1), workspace.tables.places.values[0]
        places[[node.index for node in nodes]] = length * np.arange(len(nodes))
        kept = np.zeros((len(nodes), length))
        watch = Watch(workspace.no_watch.only, (0, 1), places, kept.ravel())
        self._run(profile, _BOTH, _EXPECTING._replace(responds=responds), watch)
        starts = workspace.tables.places.reach
        return [kept[:, at : at + len(row)] for at, row in zip(starts, rows, strict=True)]

    def node_values(
        self, profile: SpotProfile, nodes: Sequence[Node], boards: range
    ) -> list[list[list[Floats]]]:
        watch, places = self._watched(profile, nodes, boards), self.workspace.tables.places
        before = sum(len(each.boards) for each in self._game.cards.streets[: nodes[0].street])
        firsts = watch.places[[node.decided().index for node in nodes]].tolist()
        shifts = ((before + board - watch.boards[0]) * places.values[0] for board in boards)
        return [
            [[watch.kept[at + shift + row :] for row in places.reach] for at in firsts]
            for shift in shifts
        ]
